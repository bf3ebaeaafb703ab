"""The command line, installed by cargo away from the checkout and with no ROS in its environment."""

import json
import os
import subprocess
import tarfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
ROS_VARIABLES = ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH", "LD_LIBRARY_PATH", "ROS_DISTRO")
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in ROS_VARIABLES}
# The dependencies are already built there.
ENVIRONMENT["CARGO_TARGET_DIR"] = str(Path(os.environ["BUBBLENET_BUILD"]) / "target")


def run(folder: Path, *command: str | Path) -> str:
    return subprocess.run(
        command, cwd=folder, env=ENVIRONMENT, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def assert_it_plans(folder: Path) -> None:
    program = folder / "bin" / "bubblenet"
    (folder / "example.yaml").write_text(run(folder, program, "example"))
    answers = run(folder, program, "plan", "example.yaml", "--json").splitlines()
    assert answers and all(json.loads(answer)["status"] == "ok" for answer in answers)
    assert "--queries" in run(folder, program, "completions", "bash")


def test_from_packaged_crates(tmp_path: Path) -> None:
    run(ROOT, "cargo", "package", "--workspace", "--no-verify", "--allow-dirty", "--target-dir", tmp_path)
    for crate in (tmp_path / "package").glob("*.crate"):
        with tarfile.open(crate) as archive:
            archive.extractall(tmp_path / "crates", filter="data")
    crates = {folder.name.rsplit("-", 1)[0]: folder for folder in (tmp_path / "crates").iterdir()}
    program = crates.pop("bubblenet")
    # The libraries come from their packages too, in place of the registry.
    patches = [f'--config=patch.crates-io.{name}.path="{folder}"' for name, folder in crates.items()]
    run(program, "cargo", "update", "--workspace", *patches)
    run(tmp_path, "cargo", "install", "--locked", "--path", program, "--root", tmp_path, *patches)
    assert_it_plans(tmp_path)


def test_from_a_git_url(tmp_path: Path) -> None:
    run(tmp_path, "cargo", "install", "--locked", "--git", ROOT.as_uri(), "--root", tmp_path, "bubblenet")
    assert_it_plans(tmp_path)
