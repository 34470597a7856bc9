#!/bin/bash
# Lays out the C and the Python as lint.sh wants them.
#
#   format.sh [FILE or DIRECTORY...]    relative to the checkout; everything by default
set -euo pipefail
source "$(dirname "$0")/lib/common.sh"
source "$CHECKOUT/test/scripts/lib/packages.sh"
source "$CHECKOUT/test/scripts/lib/linters.sh"

cd "$CHECKOUT"
find_sources "$@"

if ((${#C_FILES[@]})); then
	clang_format=$(use_clang_tool clang-format)
	"$clang_format" -i "${C_FILES[@]}"
fi
if ((${#PYTHON_FILES[@]})); then
	use_python_tools
	ruff format --no-cache --quiet "${PYTHON_FILES[@]}"
fi
