import subprocess
import sys

import numpy as np
import pytest
import trimesh

import growsim
from growsim.scene.loading import parse_scene
from growsim.tissue.outlines import outline
from growsim.tissue.regions import bounds, contains, parts
from growsim.tissue.sampling import measure

BOX = {"shape": "box", "size": [400, 400, 400]}
PLANE = {"shape": "halfspace", "point": [0, 0, 200]}
WRAP = {"region": "box", "action": "periodic"}


def with_mesh(path, **keys):
    return growsim.load_scene("l23", {"regions.r": {"shape": "mesh", "path": path} | keys})


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply", "off", "glb"])
def test_a_torus_is_read_scaled_and_moved(tmp_path, suffix):
    torus = trimesh.creation.torus(3, 1, major_sections=48, minor_sections=24)
    torus.export(tmp_path / f"ring.{suffix}")
    scene = with_mesh(tmp_path / f"ring.{suffix}", scale=10, offset=[0, 0, 5])
    np.testing.assert_allclose(bounds(scene, "r"), [[-40, -40, -5], [40, 40, 15]], atol=1e-4)
    assert measure(parts(scene, "r")) == pytest.approx(1000 * torus.volume)
    points = np.random.default_rng(1).uniform(-42, 42, (20_000, 3))
    depth = 10 - np.hypot(np.hypot(*points.T[:2]) - 30, points[:, 2] - 5)
    clear = np.abs(depth) > 0.2
    np.testing.assert_array_equal(contains(parts(scene, "r"), points)[clear], depth[clear] > 0)


def test_scrambled_triangles_cavities_and_points_under_edges(tmp_path):
    cube = trimesh.creation.box
    mesh = (
        cube([8, 8, 8]).subdivide() + cube([4, 4, 4]) + cube([2, 2, 2]).apply_translation([6, 0, 0])
    )
    turned = np.random.default_rng(1).random((len(mesh.faces), 1)) < 0.5
    mesh.faces = np.where(turned, mesh.faces[:, ::-1], mesh.faces)
    mesh.export(tmp_path / "hollow.stl")
    region = parts(with_mesh(tmp_path / "hollow.stl"), "r")
    assert measure(region) == pytest.approx(512 - 64 + 8)
    inside = [[0, 0, -3], [0, 0, 3], [2, 2, -3], [1, 1, -3], [2, 0, -3], [3, 3, 0], [6, 0, 0]]
    assert contains(region, np.array(inside, float)).all()
    assert not contains(region, np.array([[0.0, 0, 0], [1, 1, 1], [6, 0, -3], [5, 1, -3]])).any()


def test_a_layer_of_a_mesh(tmp_path):
    trimesh.creation.cone(100, 100, sections=4).export(tmp_path / "pyramid.stl")
    top = {"shape": "layer", "of": "r", "thickness": 50}
    scene = growsim.load_scene(with_mesh(tmp_path / "pyramid.stl"), {"regions.top": top})
    assert measure(parts(scene, "top")) == pytest.approx(2 * 50**3 / 3, rel=2e-3)
    assert outline(*parts(scene, "top")[0])[0][:, 2].min() == pytest.approx(50)
    with pytest.raises(growsim.SceneError, match=r"regions\.top\.thickness: .*only 100 µm"):
        parts(growsim.load_scene(scene, {"regions.top.thickness": 101}), "top")


def test_bad_meshes_are_refused_but_their_scenes_open(tmp_path):
    cube = trimesh.creation.box()
    trimesh.Trimesh(cube.vertices, cube.faces[1:]).export(tmp_path / "open.stl")
    for name in ("text.ply", "text.obj", "text.csv"):
        (tmp_path / name).write_text("x,y,z\n")
    causes = {
        "open.stl": "not a closed mesh: 3 edges",
        "gone.stl": "Cannot read",
        "text.ply": "damaged",
        "text.obj": "no triangles",
        "text.csv": "not a mesh",
    }
    for name, cause in causes.items():
        scene = with_mesh(tmp_path / name)
        with pytest.raises(growsim.FileError, match=f"{name}.*{cause}|{cause}.*{name}"):
            growsim.simulate(growsim.load_scene(scene, {"populations.pyramidal.region": "r"}))


def test_outlines_are_closed_and_face_out():
    regions = {
        "box": BOX,
        "ball": {"shape": "sphere", "radius": 50, "center": [500, 0, 0]},
        "cap": {"shape": "layer", "of": "ball", "thickness": 30},
        "all": {"shape": "union", "of": ["box", "cap"]},
        "pia": PLANE,
    }
    scene = growsim.load_scene("l23", {"regions": regions})
    assert parse_scene(scene.to_toml(), "") == scene
    for name in ("layer", "box", "ball", "cap", "all"):
        meshes = [trimesh.Trimesh(*outline(*part), process=False) for part in parts(scene, name)]
        assert all(mesh.is_volume for mesh in meshes)
        volume = sum(mesh.volume for mesh in meshes)
        assert volume == pytest.approx(measure(parts(scene, name)), rel=3e-3)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"regions.u": {"shape": "union", "of": ["bax"]}}, "regions.u.of: .*mean 'box'"),
        ({"regions.u": {"shape": "union", "of": ["u"]}}, "circle: u -> u"),
        ({"regions.u": {"shape": "union", "of": []}}, "at least one"),
        ({"regions.u": {"shape": "layer", "of": "pia", "thickness": 1}}, "half-space"),
        ({"regions.u": {"shape": "layer", "of": "box", "thickness": 401}}, "only 400 µm"),
        ({"populations.pyramidal.region": "pia"}, "holds no somata"),
        ({"populations.pyramidal": {"count": 1, "density": 1}}, "not count and density"),
        ({"populations.more": {"region": "box", "cell_type": "pyramidal"}}, "give one of"),
        ({"populations.more": {"count": 1, "cell_type": "pyramidal"}}, "'region' is missing"),
        ({"boundaries.b": WRAP | {"region": "bax"}}, "boundaries.b.region: .*mean 'box'"),
        ({"boundaries.b": WRAP | {"neurites": "axn"}}, "mean 'axon'"),
        ({"boundaries.b": WRAP | {"populations": "pyramidl"}}, "mean 'pyramidal'"),
        ({"boundaries.b": WRAP | {"region": "layer"}}, "only a box"),
        ({"boundaries.b": WRAP | {"keep": "outside"}}, "for all alike"),
        ({"boundaries.b": WRAP | {"action": "stop", "axes": "x"}}, "only a periodic"),
        ({"boundaries": {"a": WRAP, "b": WRAP}}, "only once"),
        ({"boundaries": {"a": WRAP, "b": {"region": "pia", "action": "stop"}}}, "parallel"),
        ({"regions.box.size": [9, 9, 0], "boundaries.b": WRAP | {"action": "stop"}}, "planar"),
    ],
)
def test_conflicts_are_refused(changes, cause):
    with pytest.raises(growsim.SceneError, match=cause):
        growsim.load_scene("l23", {"regions": {"box": BOX, "pia": PLANE}} | changes)


def test_a_new_way_of_placement_replaces_the_old():
    scene = growsim.load_scene("l23", {"populations.pyramidal.positions.path": "gone.csv"})
    assert scene.populations["pyramidal"].count is None
    scene = growsim.load_scene(scene, {"populations.pyramidal.density": 5})
    assert scene.populations["pyramidal"].positions is None


def test_a_scene_without_meshes_imports_no_trimesh():
    code = (
        "import sys, growsim\n"
        "growsim.simulate(growsim.load_scene('l23', {'duration': '1 days'}))\n"
        "assert 'trimesh' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
