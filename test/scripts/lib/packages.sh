# shellcheck shell=bash
# Installs the Debian packages that are missing.

APT_GET=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)

has_dpkg() {
	command -v dpkg-query >/dev/null
}

update_package_lists() {
	# One unreachable third-party source fails the update, but need not fail an install.
	as_root "${APT_GET[@]}" update >&2 || true
}

need_packages() {
	# Elsewhere the tools are the user's to install.
	has_dpkg || return 0

	local package missing=()
	for package in "$@"; do
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
			missing+=("$package")
	done
	((${#missing[@]})) || return 0

	echo "installing ${missing[*]}" >&2
	update_package_lists
	local output
	output=$(as_root "${APT_GET[@]}" install -y --no-install-recommends "${missing[@]}" 2>&1) ||
		die "could not install ${missing[*]}:"$'\n'"$output"
}
