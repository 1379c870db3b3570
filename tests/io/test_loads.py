"""Heat loads for a solver. They are integrated here as a solver would: from the nodes alone."""

import meshio
import numpy as np
import pytest
from scipy.spatial import ConvexHull

import raytrace
from tests.helpers import beam_scene, on_cpu, window


def run(shape, model, bins):
    keys = {"window.model": model, "beam.incidence_deg": 30, "maps.window.bins": bins, "run.rays": 2e5}
    return on_cpu(beam_scene(window(shape) | keys | ({"maps.window.layers": 2} if model == "solid" else {})))


@pytest.mark.parametrize("bins", [[1, 1], [40, 40], [7, 150]], ids=str)
@pytest.mark.parametrize("shape", ["flat", 60, "ellipsoid"])
def test_thin_mesh_integrates_to_the_ledger(tmp_path, shape, bins):
    raytrace.save_loads(result := run(shape, "thin", bins), tmp_path / "dome.vtu")
    mesh = meshio.read(tmp_path / "dome.vtu")
    corners = [mesh.points[block.data] for block in mesh.cells]
    normals = np.concatenate([np.cross(each, np.roll(each, -1, axis=1)).sum(axis=1) / 2 for each in corners])
    assert (normals[:, 2] > 0).all()
    for fate in ("absorbed", "transmitted"):
        power_w = np.concatenate(mesh.cell_data[f"{fate}_w_m2"]) * np.linalg.norm(normals, axis=1)
        assert power_w.sum() == pytest.approx(result.power_w[f"window_{fate}"].value, rel=1e-9)
    heights = np.concatenate([each[..., 1].mean(axis=1) for each in corners])
    assert bins == [1, 1] or shape == "flat" or np.average(heights, weights=power_w) > 0.1


@pytest.mark.parametrize("shape", ["flat", 60, "ellipsoid"])
def test_solid_mesh_integrates_to_the_ledger(tmp_path, shape):
    raytrace.save_loads(result := run(shape, "solid", [10, 1]), tmp_path / "dome.vtu")
    mesh, total_w = meshio.read(tmp_path / "dome.vtu"), 0
    assert [block.type for block in mesh.cells] == ["hexahedron"]
    for block, density in zip(mesh.cells, mesh.cell_data["absorbed_w_m3"], strict=True):
        # With one sector, all 120 cells of a ring are alike.
        total_w += 120 * density[::120] @ [ConvexHull(mesh.points[cell]).volume for cell in block.data[::120]]
        first, second, third, above = np.moveaxis(mesh.points[block.data[:, [0, 1, 2, block.data.shape[1] // 2]]], 1, 0)
        assert (np.einsum("ci,ci->c", np.cross(second - first, third - first), above - first) > 0).all()
    assert total_w == pytest.approx(result.power_w["window_absorbed"].value, rel=1e-9)


@pytest.mark.parametrize(
    ("model", "load", "size"), [("thin", "absorbed_w_m2", "area_m2"), ("solid", "absorbed_w_m3", "volume_m3")]
)
def test_point_cloud_lies_on_the_glass_and_sums_to_the_ledger(cli, model, load, size):
    raytrace.save_result(result := run(90, model, [12, 8]), "run.h5")
    assert cli("export", "run.h5", "--to", "csv")[0] == cli("export", "run.h5", "--to", "vtu")[0] == 0
    cloud = np.genfromtxt("run-loads.csv", delimiter=",", names=True)
    assert cloud[load] @ cloud[size] == pytest.approx(result.power_w["window_absorbed"].value)
    radii = np.unique(np.linalg.norm([cloud[axis] for axis in ("x_m", "y_m", "z_m")], axis=0).round(7))
    assert radii == pytest.approx([0.85] if model == "thin" else [0.85625, 0.86875])
    assert "has no effect" in cli("export", "run.h5", "--to", "vtu", "--rays", "100")[2]
    assert "takes a result" in cli("export", "beam", "--to", "vtu")[2]
