# Sourced by the other scripts: where the project's environments live, and how QGIS runs headless.
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# One folder for each system release, so a checkout can be shared with a chroot of the other one.
ENVS="$ROOT/.venv/$(. /etc/os-release && echo "$ID$VERSION_ID")"
export PANDAPOWER_PYTHON="$ENVS/pandapower/bin/python"
export QT_QPA_PLATFORM="${QT_QPA_PLATFORM:-offscreen}"
export XDG_RUNTIME_DIR="${XDG_RUNTIME_DIR:-$ENVS/runtime}"
# QGIS_PREFIX has QGIS, and VENV the Python that sees it and the project's packages.
if [ -n "${CABLEROUTE_CONDA:-}" ]; then
  QGIS_PREFIX=$CABLEROUTE_CONDA VENV=$CABLEROUTE_CONDA PROFILE="$ENVS/profile-${VENV##*/}"
else
  QGIS_PREFIX=/usr VENV="$ENVS/main" PROFILE="$ENVS/profile"
  export RASTERIO_WHEEL="$ENVS/rasterio-wheel"
fi
# Tests that run side by side must not write one profile's settings and databases.
PROFILE+="${PYTEST_XDIST_WORKER:+-$PYTEST_XDIST_WORKER}"

# The matrices here are small: BLAS's threads would only spin, on cores that other tests need.
export OPENBLAS_NUM_THREADS="${OPENBLAS_NUM_THREADS:-1}"

# Lets QGIS's own programs find the project's packages.
prepare_qgis_program() {
  PYTHONPATH="$(echo "$VENV"/lib/python3.??/site-packages)${PYTHONPATH:+:$PYTHONPATH}"
  # QGIS takes its Python's home from the first python3 on the PATH.
  export PYTHONPATH PATH="$QGIS_PREFIX/bin:$PATH"
}
