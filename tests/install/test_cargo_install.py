"""The command line, installed by cargo away from the checkout and with no ROS in its environment."""

import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
ROS_VARIABLES = ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH", "LD_LIBRARY_PATH", "ROS_DISTRO")
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in ROS_VARIABLES}
# The dependencies are already built there.
ENVIRONMENT["CARGO_TARGET_DIR"] = str(Path(os.environ["BUBBLENET_BUILD"]) / "target")
# What is tested is that they install and run, which is much quicker to see unoptimised.
OURS = ("bubblenet", "bubblenet-formats", "bubblenet-planner", "bubblenet-supervisor", "bubblenet-whale")
INSTALL = [
    "cargo",
    "install",
    "--locked",
    *(f"--config=profile.release.package.{name}.opt-level=0" for name in OURS),
]


def run(folder: Path, *command: str | Path) -> str:
    ended = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)
    # Cargo says that of a crate which the profile names and the build lacks.
    assert ended.returncode == 0 and "did not match any packages" not in ended.stderr, ended.stderr
    return ended.stdout


def assert_it_works(folder: Path) -> None:
    program = folder / "bin" / "bubblenet"
    (folder / "example.yaml").write_text(run(folder, program, "example"))
    answers = run(folder, program, "plan", "example.yaml", "--json").splitlines()
    assert answers and all(json.loads(answer)["status"] == "ok" for answer in answers)
    (folder / "town.yaml").write_text((ROOT / "config/town.yaml").read_text())
    network = json.loads(run(folder, program, "relay", "town.yaml", "--json", "--plot", "town.svg"))
    assert network["status"] == "ok" and network["relays"] and (folder / "town.svg").exists()
    assert "--queries" in run(folder, program, "completions", "bash")


def test_from_packaged_crates_without_rerun(tmp_path: Path) -> None:
    run(ROOT, "cargo", "package", "--workspace", "--no-verify", "--allow-dirty", "--target-dir", tmp_path)
    (tmp_path / "crates").mkdir()
    for crate in (tmp_path / "package").glob("*.crate"):
        run(tmp_path / "crates", "tar", "-xzf", crate)
    crates = {folder.name.rsplit("-", 1)[0]: folder for folder in (tmp_path / "crates").iterdir()}
    program = crates.pop("bubblenet")
    # The libraries come from their packages too, in place of the registry.
    patches = [f'--config=patch.crates-io.{name}.path="{folder}"' for name, folder in crates.items()]
    run(program, "cargo", "update", "--workspace", *patches)
    run(tmp_path, *INSTALL, "--no-default-features", "--path", program, "--root", tmp_path, *patches)
    assert_it_works(tmp_path)
    command = ["bin/bubblenet", "plan", "example.yaml", "--rerun", "flight.rrd"]
    refused = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert refused.returncode == 2 and "without --no-default-features" in refused.stderr


def test_from_a_git_url(tmp_path: Path) -> None:
    run(tmp_path, *INSTALL, "--git", ROOT.as_uri(), "--root", tmp_path, "bubblenet")
    assert_it_works(tmp_path)
    run(tmp_path, "bin/bubblenet", "plan", "example.yaml", "--rerun", "flight.rrd")
    assert (tmp_path / "flight.rrd").read_bytes().startswith(b"RRF")
