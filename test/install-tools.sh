#!/bin/sh
# Programs that some tests drive. As root on Debian or Ubuntu they are installed; otherwise this
# names them, and those tests are skipped.
set -eu
missing=""
command -v chromium >/dev/null || command -v chromium-browser >/dev/null || missing="chromium"
command -v ign >/dev/null || command -v gz >/dev/null ||
    missing="$missing libsdformat-dev sdformat-sdf ignition-tools"
command -v cc >/dev/null || missing="$missing gcc libc6-dev python3-dev"
command -v ip >/dev/null || missing="$missing iproute2"
[ -x /usr/sbin/sshd ] || missing="$missing openssh-server"
[ -n "$missing" ] || exit 0
export DEBIAN_FRONTEND=noninteractive
[ "$(id -u)" = 0 ] && command -v apt-get >/dev/null && apt-get update -qq &&
    apt-get install -y -qq --no-install-recommends $missing >/dev/null ||
    echo "some tests will be skipped; to run them: sudo apt install $missing"
