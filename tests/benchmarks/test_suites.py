from benchmarks.suites import SUITES, instances_of, listed_values


def test_a_folder_gives_a_family_its_files_and_its_reference_values(tmp_path):
    (tmp_path / "blocking").mkdir()
    (tmp_path / "blocking" / "la01.json").touch()
    (tmp_path / "reference.csv").write_text("family,file,objective\nblocking,la01.json,793\nwaits,la01.json,971\n")
    assert instances_of(SUITES["blocking"], tmp_path) == [tmp_path / "blocking" / "la01.json"]
    assert listed_values(SUITES["blocking"], tmp_path) == {"la01": 793}


def test_without_files_a_family_goes_by_name(tmp_path):
    assert "la02_0_0" in instances_of(SUITES["waits"], tmp_path) == instances_of(SUITES["waits"], None)
