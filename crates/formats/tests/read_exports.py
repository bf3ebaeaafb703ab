"""Reads exported files with pymavlink and Python's own parsers, and prints what they hold.

Usage: read_exports.py WAYPOINTS GEOJSON KML CSV
"""

import csv
import importlib
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

KML = "{http://www.opengis.net/kml/2.2}"


def mission(path: Path) -> list[list[float]]:
    # pymavlink has no type information.
    loader = importlib.import_module("pymavlink.mavwp").MAVWPLoader()
    items = [loader.wp(index) for index in range(loader.load(str(path)))]
    return [[item.frame, item.command, item.x, item.y, item.z] for item in items]


def geojson(path: Path) -> dict[str, object]:
    (feature,) = json.loads(path.read_text(encoding="utf-8"))["features"]
    return {
        "name": feature["properties"]["name"],
        "above_sea": feature["properties"]["heights_above"] == "sea",
        "points": [[north, east, up] for east, north, up in feature["geometry"]["coordinates"]],
    }


def kml(path: Path) -> dict[str, object]:
    root = ElementTree.parse(path).getroot()
    positions = [word.split(",") for word in root.findtext(f".//{KML}coordinates", "").split()]
    return {
        "name": root.findtext(f".//{KML}Placemark/{KML}name"),
        "above_sea": root.findtext(f".//{KML}altitudeMode") == "absolute",
        "points": [[float(north), float(east), float(up)] for east, north, up in positions],
    }


def table(path: Path) -> dict[str, object]:
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {
        "name": rows[0]["name"],
        "above_sea": rows[0]["above"] == "sea",
        "points": [[float(row[key]) for key in ("latitude", "longitude", "height")] for row in rows],
    }


def main() -> None:
    paths = [Path(argument) for argument in sys.argv[1:]]
    read = {
        "mission": mission(paths[0]),
        "geojson": geojson(paths[1]),
        "kml": kml(paths[2]),
        "csv": table(paths[3]),
    }
    json.dump(read, sys.stdout)


if __name__ == "__main__":
    main()
