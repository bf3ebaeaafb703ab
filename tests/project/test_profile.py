"""Cargo.toml optimises every dependency, but for rerun's tree and the few that are named here."""

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
# It is run from outside any ROS workspace, for the reason in cmake/cargo-ros.in.
TREE = ("cargo", "tree", "--locked", f"--manifest-path={ROOT / 'Cargo.toml'}")
GENERATED = {"mavlink", "r2r"}
# They read flags and word messages, once for each run.
AT_START_UP = {"clap_builder", "clap_complete", "console", "indicatif", "schemars", "tracing-subscriber"}
# mavlink and r2r link their generators, which only their build scripts run.
GENERATORS = ("--prune=mavlink-bindgen", "--prune=r2r_common", "--prune=r2r_msg_gen")


def linked(*options: str) -> set[str]:
    """The crates that the programs link. Macros and build scripts are unoptimised as it is."""
    command = [*TREE, "--edges=normal,no-proc-macro", "--prefix=none", *options]
    tree = subprocess.run(command, cwd="/", check=True, stdout=subprocess.PIPE, text=True).stdout
    return {line.split()[0] for line in tree.splitlines()}


def exceptions() -> set[str]:
    optimised = linked("--no-default-features", "--features=ros", *GENERATORS) - GENERATED - AT_START_UP
    return linked("--features=ros") - optimised


def test_the_list_of_exceptions_is_right() -> None:
    manifest = (ROOT / "Cargo.toml").read_text()
    listed, wanted = set(re.findall(r"^([\w-]+)\.opt-level = 0$", manifest, re.MULTILINE)), exceptions()
    assert listed == wanted, f"add {sorted(wanted - listed)}, and remove {sorted(listed - wanted)}"
    others = manifest.count("opt-level") - manifest.count("opt-level = 2")
    assert others == len(listed), "some other setting changes what is optimised"


def test_the_command_line_without_rerun_is_at_most_200_crates() -> None:
    command = [*TREE, "--no-default-features", "--edges=normal,build", "--prefix=none"]
    tree = subprocess.run(command, cwd="/", check=True, stdout=subprocess.PIPE, text=True).stdout
    assert len({tuple(line.split()[:2]) for line in tree.splitlines()}) <= 200
