.PHONY: demo test lint

demo:
	scripts/setup
	scripts/python scripts/demo.py

test:
	scripts/setup test
	scripts/python -m pytest

lint:
	scripts/setup test
	scripts/lint
