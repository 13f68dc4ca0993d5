.PHONY: demo test test-quick test-qgis-3.44 test-oldest test-other lint docs pictures \
	demo-pictures zip bench

# A file's tests stay with one worker, so that its fixtures are built once.
PYTEST = scripts/python -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
# Files or options for pytest, as in `make test TESTS="tests/core -x"`.
TESTS =
# The core, and enough of the algorithms to pass through every step in real QGIS.
QUICK = tests/core $(wildcard tests/test_*.py) $(patsubst %,tests/algorithms/test_%.py, \
	check_network cost_surface design_network public_names settings stored_files tracing writing)

demo:
	scripts/setup
	scripts/python scripts/demo.py

test:
	scripts/setup test
	$(PYTEST) $(TESTS)

test-quick:
	scripts/setup test
	$(PYTEST) -m "not slow" $(or $(TESTS),$(QUICK))

test-qgis-3.44:
	scripts/setup test
	scripts/conda_system qgis-3.44 $(PYTEST) $(TESTS)

test-oldest:
	scripts/setup test
	scripts/conda_system oldest $(PYTEST) -p no:pytest_qgis $(or $(TESTS),tests/core)

test-other:
	scripts/other_debian make test

lint:
	scripts/setup lint
	scripts/lint

docs:
	scripts/setup
# A fixed seed keeps the order of the XML attributes, so an unchanged model gives no diff.
	QT_HASH_SEED=0 scripts/python scripts/make_model.py
	scripts/python scripts/make_reference.py

pictures:
	scripts/setup pictures
	scripts/python scripts/make_pictures.py

demo-pictures: demo
	scripts/setup test
	cp build/demo/map.png docs/images/demo.png
	scripts/python scripts/method_picture.py build/demo docs/images/method.png
	scripts/python scripts/connection_pictures.py docs/images en
	scripts/python scripts/connection_pictures.py docs/images ru
	pdftoppm -png -singlefile -f 2 -l 2 -scale-to 2400 build/demo/drawings.pdf docs/images/sheet-plan
	pdftoppm -png -singlefile -f 3 -l 3 -scale-to 2400 build/demo/drawings.pdf docs/images/sheet-diagram

bench:
	scripts/setup bench
	scripts/python benchmarks/run.py

zip:
	python3 scripts/make_zip.py
