# Sourced by the other scripts: where the project's environments live, and how QGIS runs headless.
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# One folder for each system release, so a checkout can be shared with a chroot of the other one.
ENVS="$ROOT/.venv/$(. /etc/os-release && echo "$ID$VERSION_ID")"
VENV="$ENVS/main"
export PANDAPOWER_PYTHON="$ENVS/pandapower/bin/python"
export RASTERIO_WHEEL="$ENVS/rasterio-wheel"
export QT_QPA_PLATFORM="${QT_QPA_PLATFORM:-offscreen}"
export XDG_RUNTIME_DIR="${XDG_RUNTIME_DIR:-$ENVS/runtime}"
