"""One pyramid in every format, the public wireframes, and damaged files."""

import struct

import numpy as np
import pytest
from pytest import approx

from jk_plugin import Grid, InputError, Ledger, read_wireframes, repaired, solid_shape
from jk_plugin.formats.faces import mesh_of
from jk_plugin.formats.wireframes import WRITERS
from support.data import public_data

POINTS = [(100, 200, 10), (106, 200, 10), (106, 204, 10), (100, 204, 10), (101, 201, 15)]
FACES = [(0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)]
PYRAMID = mesh_of(POINTS, FACES)
TRIANGLES = [(0, 3, 2), (0, 2, 1), *FACES[1:]]
PLY = "ply\nformat {} 1.0\nelement vertex 5\n" + "".join(f"property double {axis}\n" for axis in "xyz")
PLY += "element face 5\nproperty list uchar int vertex_indices\nend_header\n"


def lines(pattern, rows):
    return "".join(pattern.format(*row, all=" ".join(map(str, row)), n=len(row)) for row in rows)


def dxf(entities):
    return f"0\nSECTION\n2\nENTITIES\n{entities}0\nENDSEC\n0\nEOF\n".replace("\n", " \r\n")


def surpac_records(rows):
    return bytes(5) + b"".join(struct.pack(">iddd", *row) + b"\0" for row in rows) + bytes(28) + b"END\0"


XYZ = "10\n{}\n20\n{}\n30\n{}\n"
NUMBERS = [n for face in FACES for n in (len(face), *face)]
STRINGS = [(1, y, x, z) for x, y, z in POINTS[:4]] + [(0, 0, 0, 0), (2, 201, 101, 15)]
JOINED = [(i + 1, *(n + 1 + (n == 4) for n in face)) for i, face in enumerate(TRIANGLES)]
FILES = {
    "faces.dxf": WRITERS[".dxf"]({"0": PYRAMID}),
    "polyface.dxf": dxf(
        "0\nPOLYLINE\n70\n64\n"
        + lines("0\nVERTEX\n" + XYZ + "70\n192\n", POINTS)
        + "".join(
            "0\nVERTEX\n70\n128\n" + lines("{}\n-{}\n", [(71 + i, n + 1) for i, n in enumerate(f)]) for f in FACES
        )
        + "0\nSEQEND\n"
    ),
    "mesh.dxf": dxf(
        f"0\nMESH\n91\n0\n92\n5\n{lines(XYZ, POINTS)}93\n{len(NUMBERS)}\n"
        + lines("90\n{}\n", zip(NUMBERS))
        + "94\n0\n90\n0\n"
    ),
    "text.stl": WRITERS[".stl"]({"": PYRAMID}),
    "binary.stl": b"solid".ljust(80)
    + struct.pack("<I", 6)
    + b"".join(struct.pack("<12x9f2x", *own.ravel()) for own in PYRAMID.triangles),
    "a.obj": lines("v {all}\n", POINTS) + "".join("f" + lines(" {}//1", zip(np.subtract(f, 5))) + "\n" for f in FACES),
    "text.ply": PLY.format("ascii") + lines("{all}\n", POINTS) + lines("{n} {all}\n", FACES),
    "binary.ply": PLY.format("binary_big_endian").encode()
    + np.array(POINTS, ">f8").tobytes()
    + b"".join(struct.pack(f">B{len(face)}i", len(face), *face) for face in FACES),
    "text.str": "a,,,\n0, 0, 0, 0, 0, 0, 0\n" + lines("{}, {}, {}, {},\n", STRINGS) + "0, 0, 0, 0, END\n",
    "text.dtm": "text.str,\n0, 0, 0, 0, END\nOBJECT, 1,\nTRISOLATION, 1,\n"
    + lines("{}, {}, {}, {}, 0, 0, 0,\n", JOINED)
    + "END\n",
    "binary.str": b"a,,,\r\n0, 0, 0, 0, 0, 0, 0\r\n" + surpac_records(STRINGS),
    "binary.dtm": b"binary.str,\r\n"
    + surpac_records([])
    + struct.pack(">iixiix", 1, 1, 2, 1)
    + b"".join(struct.pack(">5i13x", 3, *row) for row in JOINED)
    + b"\xff" * 8,
}


@pytest.fixture
def folder(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_pyramid(folder, name):
    (mesh,) = read_wireframes(folder / name).values()
    assert mesh.triangles.tolist() == PYRAMID.triangles.tolist()
    assert mesh.volume == approx(6 * 4 * 5 / 3)


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(folder, name):
    path, random, refused = folder / name, np.random.default_rng(0), 0
    whole = path.read_bytes()
    for trial in range(120):
        data = bytearray(whole[: random.integers(len(whole))] if trial % 3 == 0 else whole)
        for place in random.integers(len(whole), size=trial % 3 * 2):
            data[place : place + 1] = [b"", b"\n", b"-", b"99999999999", b"\xff", b"\0", b"e9"][random.integers(7)]
        path.write_bytes(data)
        try:
            for mesh in read_wireframes(path).values():
                assert np.isfinite(repaired(mesh, name, Ledger()).mesh.volume)
        except InputError:
            refused += 1
    assert refused > 20


@pytest.mark.parametrize("name", [name for name in FILES if name != "a.obj"])
def test_a_file_that_is_cut_short_is_refused(folder, name):
    whole = (folder / name).read_bytes()
    (folder / name).write_bytes(whole[: int(0.6 * len(whole))])
    with pytest.raises(InputError, match="cut short"):
        read_wireframes(folder / name)


@pytest.mark.parametrize(("name", "volume"), [("wireframes/stope.dxf", 68_380.19), ("babbitt/domain.stl", 6.262541e10)])
@pytest.mark.public_data
def test_the_fractions_of_public_solids_add_up_to_their_volumes(name, volume):
    (loose,) = read_wireframes(public_data(name)).values()
    solid = repaired(loose, name, Ledger()).mesh
    grid = Grid.covering(solid.bounds[0] - 1, solid.bounds[1] + 1, np.ptp(solid.bounds, axis=0) / 23)
    assert solid_shape(solid, grid).fractions.sum() * np.prod(grid.size) == approx(volume, rel=1e-6)


@pytest.mark.public_data
def test_a_public_wall_is_the_same_from_surpac_and_from_dxf():
    walls = [read_wireframes(public_data(f"wireframes/24m-west-wall-presplits.{kind}")) for kind in ("dtm", "dxf")]
    surpac, drawn = (np.sort(mesh.triangles.reshape(-1, 3), axis=0) for wall in walls for mesh in wall.values())
    assert surpac == approx(drawn, abs=1e-3)
