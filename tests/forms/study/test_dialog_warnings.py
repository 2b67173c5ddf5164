"""An item that a dialog makes keeps the warnings of its log."""


def test_a_flood_imported_without_a_terrain_says_so_in_the_study_tab(qgis, plan):
    qgis.run_dialog(qgis.toolbox("import_hecras", PLAN=str(plan)))
    qgis.wait()
    qgis.select("Sunny day")
    assert "Warning: No terrain is given" in qgis.panel.study_tab.details.toPlainText()
