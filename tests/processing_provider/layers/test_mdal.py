"""The mesh reader on a thread of its own, as the toolbox has it."""

from concurrent.futures import ThreadPoolExecutor

from qgis.PyQt.QtCore import QCoreApplication

from highground.processing_provider.layers.mdal import MdalMesh
from support.meshes import X, strip


def test_closing_one_mesh_does_not_spoil_the_next(tmp_path):
    """An import opens its mesh more than once. Here the main thread hears of the closed ones only afterwards."""
    files = strip(tmp_path, [0, 10], depth=[0 * X, 2 + 0 * X])

    def reopened():
        for _ in range(20):
            MdalMesh([files["MESH"], files["DATASETS"]], "")
        return MdalMesh([files["MESH"], files["DATASETS"]], "")

    with ThreadPoolExecutor(1) as thread:
        for _ in range(5):
            mesh = thread.submit(reopened).result()
            QCoreApplication.processEvents()
            assert thread.submit(mesh.values, "depth", 1).result().ravel().tolist() == [2] * len(X)
