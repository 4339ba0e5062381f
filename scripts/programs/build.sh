#!/usr/bin/env bash
# Builds the Anchor programs (SBPF v3) and their IDLs into artifacts/, with stock Rust in place of
# Solana's platform tools. Needs Debian's rustc-web, cargo-web and rust-web-src.
# Usage: build.sh [--no-idl] [PROGRAM...]
set -euo pipefail
cd "$(dirname "$0")/../.."
here=scripts/programs
tools=${XDG_CACHE_HOME:-$HOME/.cache}/grantgate/tools
target=${CARGO_TARGET_DIR:-$PWD/target}/stock
export CARGO_TARGET_DIR=$target

# Debian's Rust comes first: it has the standard library's source.
cargo() { PATH=/usr/bin:$PATH command cargo "$@"; }
if [ ! -d "$(/usr/bin/rustc --print sysroot 2>/dev/null)/lib/rustlib/src/rust/library" ]; then
  echo "build:programs needs: apt-get install rustc-web cargo-web rust-web-src" >&2
  exit 2
fi

mkdir -p artifacts/deploy artifacts/idl "$tools/llvm" "$target"
[ -x "$tools/bin/sbpf-linker" ] || cargo install sbpf-linker@0.2.6 --locked --root "$tools"
ln -sf /usr/lib/*/libLLVM-22.so "$tools/llvm/"

link() {
  LD_LIBRARY_PATH=$tools/llvm "$tools/bin/sbpf-linker" "$@" --export entrypoint --deploy=false -O3 \
    --arch v3 --cpu v2 --cpu-features=+allows-misaligned-mem-access \
    --llvm-args=--bpf-stack-size=4096,--bpf-disable-avoid-speculation,--bpf-disable-serialize-icmp
}

idl=true
if [ "${1:-}" = --no-idl ]; then idl=false; shift; fi
[ $# -gt 0 ] || set -- programs/*
for program in "${@##*/}"; do
  name=${program//-/_}
  # Cargo does not track the LLVM module below, so a fresh crate could leave another's in place.
  touch "programs/$program/src/lib.rs"
  # Anchor's helpers are shared between instructions; a call to one costs more than its body.
  inline=-Cllvm-args=-inline-threshold=1500
  # `std` compiles only for systems it knows. zkvm (no threads, no files) and csky (8-byte
  # alignment) satisfy it, while Solana's crates see the target_os that they look for.
  RUSTC_BOOTSTRAP=1 RUSTC_BOOTSTRAP_SYNTHETIC_TARGET=1 \
  RUSTFLAGS='--cfg target_os="solana" --cfg target_arch="csky" -Aexplicit_builtin_cfgs_in_flags -Zunstable-options -Cpanic=immediate-abort' \
    cargo rustc -p "$program" --locked --crate-type cdylib --release -Zbuild-std=std \
    -Zbuild-std-features= -Zjson-target-spec --target $here/bpfel-solana.json \
    -- $inline --emit="llvm-ir=$target/$name.ll"

  npx tsx $here/fit.ts "$target/$name.ll" "$target/$name.fit.ll"
  # The first link only optimises: refusals are known once everything is inlined.
  mkdir -p "$target/$name.dump"
  link "$target/$name.fit.ll" $here/runtime.ll -o "$target/$name.so" --dump-module "$target/$name.dump"
  npx tsx $here/refusals.ts "$target/$name.dump/post-opt.ll" "$target/$name.final.ll"
  link "$target/$name.final.ll" -o "artifacts/deploy/$name.so"

  $idl || continue
  cargo run --quiet --locked -p idl -- "$PWD/programs/$program" > "$target/$name.json"
  mv "$target/$name.json" artifacts/idl/
done
