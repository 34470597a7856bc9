# shellcheck shell=bash
# What lint.sh and format.sh share: the files by language, and the tools.

# Sets C_FILES, PYTHON_FILES and SHELL_FILES from these files and directories, or from all.
# shellcheck disable=SC2034 # read by the callers
find_sources() {
	local path file
	for path in "$@"; do
		[[ -e $path ]] || die "no such file: $path"
	done
	C_FILES=() PYTHON_FILES=() SHELL_FILES=()
	while read -r file; do
		file=${file#./}
		case $file in
		*.[ch]) C_FILES+=("$file") ;;
		*.py) PYTHON_FILES+=("$file") ;;
		*.sh | .ci/run) SHELL_FILES+=("$file") ;;
		esac
	done < <(find "${@:-.}" \( -name .git -o -name '*venv' -o -name test-results \) -prune \
		-o -type f -print | sort)
}

# Versions of the clang tools disagree on layout and on findings, so 14 is used where it is packaged.
use_clang_tool() {
	local tool=$1
	if command -v "$tool-14" >/dev/null; then
		tool=$tool-14
	elif has_dpkg; then
		[[ $(apt-cache show "$tool" 2>/dev/null) ]] || update_package_lists
		[[ -z $(apt-cache show "$tool-14" 2>/dev/null) ]] || tool=$tool-14
		need_packages "$tool"
	fi
	echo "$tool"
}

VENV=${XDG_CACHE_HOME:-$HOME/.cache}/pgpg/lint-venv

# Installs a requirements file, unless it is unchanged since the last time.
install_python_packages() {
	local installed=$VENV/installed-${1##*/}
	! cmp -s "$1" "$installed" || return 0
	if [[ ! -x $VENV/bin/pip ]]; then
		need_packages python3-venv ca-certificates
		python3 -m venv "$VENV"
	fi
	"$VENV/bin/pip" install --quiet --requirement "$1"
	cp "$1" "$installed"
}

use_python_tools() {
	install_python_packages "$CHECKOUT/test/scripts/lint-requirements.txt"
	PATH=$VENV/bin:$PATH
}
