#!/bin/sh
# Install, upgrade or roll back lng-edge on Debian, as root.
#
#   install.sh            from the wheels beside this script, with no network
#   install.sh SOURCE     from a wheel, a checkout or a git+ URL, with network
#   install.sh --rollback back to the release before
#
# Each release gets a folder of its own, and one link says which runs. Nothing here touches the
# site's files or its records. With DESTDIR set, it only lays out files under that folder.
set -eu
home=${DESTDIR:-}/opt/lng-edge
site=${DESTDIR:-}/etc/lng-edge
units=${DESTDIR:-}/etc/systemd/system
here=$(dirname "$(readlink -f "$0")")
umask 022

activate() {
    unit=$("$1/bin/python" -P -c 'import edge; print(edge.__path__[0])')/systemd/lng-edge.service
    install -D -m 644 "$unit" "$units/lng-edge.service"
    [ ! -L "$home/current" ] || ln -sfn "$(readlink "$home/current")" "$home/previous"
    ln -sfn "$1" "$home/next"
    mv -T "$home/next" "$home/current"
    mkdir -p "${DESTDIR:-}/usr/local/bin"
    ln -sfn "$home/current/bin/lng-edge" "${DESTDIR:-}/usr/local/bin/lng-edge"
    if [ -z "${DESTDIR:-}" ] && [ -d /run/systemd/system ]; then
        systemctl daemon-reload
        systemctl try-restart lng-edge
    fi
    echo "$("$1/bin/lng-edge" --version) is now current, in $1"
}

if [ "${1:-}" = --rollback ]; then
    [ -L "$home/previous" ] || { echo "There is no earlier release to go back to." >&2; exit 1; }
    activate "$(readlink "$home/previous")"
    exit
fi

mkdir -p "$home/releases"
release=$(mktemp -d "$home/releases/$(date -u +%Y%m%d-%H%M%S)-XXX")
trap 'rm -rf "$release"' EXIT
chmod 755 "$release"
"${PYTHON:-python3}" -m venv "$release"
pip="$release/bin/python -m pip --disable-pip-version-check --quiet install"
if [ $# -eq 0 ]; then
    $pip --no-index --find-links "$here" "$here"/lng_edge-*.whl
else
    $pip "$1"
fi

[ -n "${DESTDIR:-}" ] || getent passwd lng-edge >/dev/null ||
    useradd --system --user-group --home-dir /var/lib/lng-edge --shell /usr/sbin/nologin lng-edge
if [ -e "$site/site.toml" ]; then
    # A release that refuses the site's files must not replace one that runs them.
    "$release/bin/lng-edge" check "$site/site.toml"
else
    "$release/bin/lng-edge" init "$site" >/dev/null
    sed -i 's|^data_dir = .*|data_dir = "/var/lib/lng-edge/trial"|' "$site/site.toml"
    [ -n "${DESTDIR:-}" ] || chgrp lng-edge "$site"
    chmod 750 "$site"
    echo "Edit $site/site.toml, then: systemctl enable --now lng-edge"
fi
install -d -m 700 "$site/credentials"
trap - EXIT
activate "$release"
