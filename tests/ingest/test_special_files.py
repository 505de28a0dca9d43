"""Instruments' and other databases' files, all the way into a database."""

import zipfile

import pandas as pd
import pytest

import tagdb
from tests.formats import special_files as files


@pytest.fixture
def programme(tmp_path):
    return tagdb.open(tmp_path / "special.sqlite")


@pytest.fixture
def downloads(tmp_path):
    (tmp_path / "imr").mkdir()
    return files.write_imr(tmp_path / "imr", files.imr_tables())


@pytest.mark.parametrize("zipped", [False, True])
def test_the_institutes_files_give_the_table_worked_by_hand(programme, downloads, tmp_path, zipped):
    with zipfile.ZipFile(tmp_path / "imr.zip", "w") as archive:
        for path in downloads.iterdir():
            archive.write(path, path.name)
    programme.load(tmp_path / "imr.zip" if zipped else downloads)
    # Three fish of age 2 in 2020; one found among 12 tonnes of 400 g fish of age 3 in 2021.
    assert programme.table().to_numpy().tolist() == [[2020, 2021, 2018, 30_000, 3, 1, 2]]


def test_a_later_download_adds_only_the_new_recapture(programme, downloads):
    programme.load(downloads)
    tables = files.imr_tables()
    tables["expeditions"][0] |= {"RecaptureDate": "2021-09-13T10:00:00", "CatchID": "c-1"}
    assert programme.load(files.write_imr(downloads, tables))["added"].sum() == 1
    assert programme.table()["recaptured"].tolist() == [2]


def test_a_new_link_is_loaded_although_the_file_of_fish_is_unchanged(programme, downloads):
    programme.load(downloads)
    tables = files.imr_tables()
    tables["BioSamplesCatches"].append({"BioSampleID": "s-9", "IndividualFishID": "i-1"})
    programme.load(files.write_imr(downloads, tables))
    assert set(programme.show("samples")["sample"]) == {"Autumn", "Spring", "s-9"}


def test_overlapping_survey_downloads_add_no_fish_twice(programme, tmp_path):
    part = "".join(files.DATRAS.splitlines(keepends=True)[:3])
    programme.load(files.written(tmp_path, part, "part.csv"))
    outcome = programme.load(files.written(tmp_path, files.DATRAS, "whole.csv"))
    assert outcome[["added", "repeated"]].to_numpy().tolist() == [[2, 3]]


def test_a_log_with_a_corrupt_date_gives_its_other_reads_in_utc(programme, downloads, tmp_path):
    programme.load(downloads / "Catches.json")
    log = files.OREGON_OLD.replace("2023-09-14,08", "2023-19-14,08")
    programme.load(files.written(tmp_path, log), factory="NO71")
    (read_at,) = programme.show("reads")["read_at"]
    assert pd.Timestamp(read_at) == pd.Timestamp("2023-09-14 05:46:24.25Z")
