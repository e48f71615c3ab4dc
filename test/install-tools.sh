#!/bin/sh
# Programs that some tests drive. As root on Debian or Ubuntu they are installed; otherwise this
# names them, and those tests are skipped.
set -eu
tools=$(cd "$(dirname "$0")" && pwd)/.tools
export DEBIAN_FRONTEND=noninteractive

update_lists() {
    [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null && apt-get update -qq
}

# Installing openssh-server would open this machine to logins. So the package is only unpacked,
# with the libraries that it lacks here, which needs no root.
unpack_sshd() {
    command -v apt-get >/dev/null && rm -rf "$tools/sshd" && mkdir -p "$tools/sshd" &&
        cd "$tools/sshd" &&
        libraries=$(apt-get install -s --no-install-recommends openssh-server |
            awk '$1 == "Inst" && $2 ~ /^lib/ && $3 !~ /^\[/ { print $2 }') &&
        apt-get download -qq -o APT::Sandbox::User="$(id -un)" openssh-server $libraries &&
        for package in *.deb; do dpkg-deb -x "$package" . && rm "$package" || return; done &&
        rm -rf etc usr/share
}

missing=""
command -v chromium >/dev/null || command -v chromium-browser >/dev/null || missing="chromium"
command -v ign >/dev/null || command -v gz >/dev/null ||
    missing="$missing libsdformat-dev sdformat-sdf ignition-tools"
command -v cc >/dev/null || missing="$missing gcc libc6-dev python3-dev"
command -v ip >/dev/null || missing="$missing iproute2"
command -v ssh-agent >/dev/null || missing="$missing openssh-client"
if [ -n "$missing" ]; then
    update_lists && apt-get install -y -qq --no-install-recommends $missing >/dev/null ||
        echo "some tests will be skipped; to run them: sudo apt install $missing"
fi
if [ ! -x /usr/sbin/sshd ] && [ ! -x "$tools/sshd/usr/sbin/sshd" ]; then
    (unpack_sshd 2>/dev/null) || { update_lists && (unpack_sshd); } || {
        rm -rf "$tools/sshd"
        echo "the SFTP tests will be skipped, as apt cannot download openssh-server"
    }
fi
