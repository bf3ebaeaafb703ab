# shellcheck shell=bash
# Gazebo Classic 11 from Debian 11's packages. They are unpacked into the cache and not installed,
# so Gazebo runs with no chroot and no mounts.

# shellcheck source=scripts/lib/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

unpack_gazebo() {
  local system=$1 mode=chrootless
  ((EUID != 0)) || mode=root
  need_debian mmdebstrap debian-archive-keyring
  say "Unpacking Gazebo into $system (this takes a few minutes)"
  # The first source is the release itself, which no longer changes. The others are its updates.
  # shellcheck disable=SC2016
  mmdebstrap --mode="$mode" --variant=extract --include=gazebo,libgazebo-dev --aptopt='Acquire::Retries "3"' \
    --setup-hook='sed -i -n 1p "$1/etc/apt/sources.list"' bullseye "$system"

  # The plugin is built by this machine's compiler, so Gazebo runs on this machine's C and C++ libraries.
  rm -f "$system"/lib/*-linux-gnu/{ld,lib{c,m,mvec,dl,pthread,rt,resolv,util,anl,gcc_s}}[.-]* \
    "$system"/lib/*-linux-gnu/libnss_* "$system"/usr/lib/*-linux-gnu/libstdc++.*
  rm -rf "$system"/usr/share/{doc,man,locale} "$system"/var/{cache,lib}/apt "${system:?}/dev"
}

build_gazebo_plugin() {
  local folder=$1 headers=$BUBBLENET_CACHE/gazebo/usr/include include flags=()
  say "Building the Gazebo plugin"
  mkdir -p "$folder/include"
  ln -s "$headers"/{boost,google,tbb} "$folder/include"
  for include in "$folder/include" "$headers"/{gazebo-11,sdformat-*,ignition/*}; do
    flags+=(-isystem "$include")
  done
  g++ -std=c++17 -O1 -Wall -Wextra -shared -fPIC -DBOOST_BIND_GLOBAL_PLACEHOLDERS \
    -DTBB_SUPPRESS_DEPRECATED_MESSAGES "${flags[@]}" -idirafter "$headers" \
    "$root/gazebo/plugin/plugin.cpp" -o "$folder/libbubblenet_lockstep.so"
  cp "$root/gazebo/gzserver" "$folder"
}

# Leaves $BUBBLENET_CACHE/gazebo-server/gzserver, where bubblenet-gazebo looks for it.
need_gazebo() {
  local system=$BUBBLENET_CACHE/gazebo server=$BUBBLENET_CACHE/gazebo-server
  need_debian build-essential iproute2
  once "$system" "bullseye 1" unpack_gazebo "$system"
  once "$server" "$(cat "$root"/gazebo/{plugin/*,gzserver} "${BASH_SOURCE[0]}" | sha256sum)" \
    build_gazebo_plugin "$server"
}
