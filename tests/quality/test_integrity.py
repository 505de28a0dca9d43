import pandas as pd
import pytest

from tests.quality.by_hand import check, records

CATCH_SAMPLE = [{"sample": "C1", "caught_on": "2016-09-01", "weight_g": 400.0}]


def read(tag, at, factory="NO01"):
    return {"tag": tag, "read_at": at, "factory": factory}


def told(outcome):
    return [(finding.subject, finding.year) for finding in outcome.findings]


class TestReadBeforeRelease:
    def test_a_read_after_release_passes(self):
        data = records(releases=[{}], reads=[read("T0", "2015-09-01")])
        assert check("integrity.read_before_release", data).status == "passed"

    def test_an_early_read_is_an_error_until_the_tag_is_excluded(self):
        given = {"releases": [{}], "reads": [read("T0", "2014-09-01"), read("T0", "2016-09-01")]}
        (finding,) = check("integrity.read_before_release", records(**given)).findings
        assert (finding.severity, finding.subject, finding.year) == ("error", "T0", 2014)
        assert "seen on 1 September 2014, but released on 15 May 2015" in finding.message
        excluded = records(**given, exclusions=[{"tag": "T0"}])
        assert check("integrity.read_before_release", excluded).findings[0].resolved

    def test_a_misdated_experiment_is_one_finding(self):
        reads = [read(f"T{n}", "2014-09-01", f"NO0{n}") for n in range(4)]
        outcome = check("integrity.read_before_release", records(releases=[{}] * 4, reads=reads))
        assert told(outcome) == [("E1", 2014)]

    def test_a_reset_clock_is_one_finding(self):
        releases = [{"experiment": f"E{n}"} for n in range(4)]
        reads = [read(f"T{n}", "2000-01-01") for n in range(4)]
        outcome = check("integrity.read_before_release", records(releases=releases, reads=reads))
        assert told(outcome) == [("NO01", 2000)]


class TestMultipleRecapture:
    @staticmethod
    def found(*reads, **more):
        landings = [
            {"started_at": "2016-09-01 06:00", "ended_at": "2016-09-01 12:00"},
            {"started_at": "2016-09-01 12:00", "ended_at": "2016-09-01 20:00"},
            {"day": "2017-09-05"},
        ]
        data = records(releases=[{}], landings=landings, reads=reads, **more)
        return check("integrity.multiple_recapture", data)

    @pytest.mark.parametrize(
        "times", [("06:30:00", "11:30:00"), ("11:59:58", "12:00:02")], ids=["within", "between"]
    )
    def test_two_reads_of_one_passage_pass(self, times):
        assert self.found(*(read("T0", f"2016-09-01 {t}") for t in times)).status == "passed"

    def test_a_report_and_a_read_of_one_day_pass(self):
        report = [{"tag": "T0", "landing": "L0"}]
        assert self.found(read("T0", "2016-09-01 19:00"), recaptures=report).status == "passed"

    def test_two_reports_of_one_day_do_not(self):
        reports = [{"tag": "T0", "landing": "L0"}, {"tag": "T0", "landing": "L1"}]
        assert self.found(recaptures=reports).status == "failed"

    def test_a_stuck_tag_is_dated_by_its_second_finding_and_kept(self):
        outcome = self.found(read("T0", "2016-09-01 07:00"), read("T0", "2017-09-05 07:00"))
        assert told(outcome) == [("T0", 2017)]
        assert "stuck" in outcome.findings[0].message
        assert outcome.findings[0].command is None

    def test_a_tag_at_two_factories_may_be_excluded(self):
        outcome = self.found(read("T0", "2016-09-01 07:00"), read("T0", "2016-09-01 07:01", "GB01"))
        assert "--tag T0" in outcome.findings[0].command


class TestDuplicateLanding:
    @pytest.mark.parametrize(
        "other",
        [
            {"factory": "GB01"},
            {"day": "2016-09-02"},
            {"weight_g": 400_001_000},
            {"detects": "steel"},
        ],
    )
    def test_landings_that_differ_pass(self, other):
        outcome = check("integrity.duplicate_landing", records(landings=[{}, other]))
        assert outcome.status == "passed"

    def test_the_copy_that_came_later_is_the_error(self):
        data = records(landings=[{"landing": "L9"}, {"landing": "L1"}])
        (finding,) = check("integrity.duplicate_landing", data).findings
        assert (finding.severity, finding.subject) == ("error", "L1")
        assert "day and weight of L9" in finding.message

    @pytest.mark.parametrize("excluded", ["L0", "L1"])
    def test_excluding_either_of_two_resolves_it(self, excluded):
        data = records(landings=[{}, {}], exclusions=[{"factory": "NO01", "landing": excluded}])
        assert check("integrity.duplicate_landing", data).findings[0].resolved

    def test_three_copies_stay_open_while_two_count(self):
        data = records(landings=[{}] * 3, exclusions=[{"factory": "NO01", "landing": "L0"}])
        assert not all(f.resolved for f in check("integrity.duplicate_landing", data).findings)


class TestMeanWeight:
    @pytest.mark.parametrize(
        ("landing", "said"),
        [
            ({"mean_weight_g": 280.0}, None),
            ({"mean_weight_g": None}, None),
            ({"mean_weight_g": 279.0}, "0.70 times the 400 g of C1"),
            ({"mean_weight_g": 600.0}, "1.50 times"),
            ({"mean_weight_g": 0.0}, "is 0 g"),
            ({"mean_weight_g": 0.4, "sample": None, "day": "2011-01-01"}, "is 0.4 g"),
            ({"weight_g": 0}, "weighs 0 t"),
            ({"weight_g": 400_000_000_000}, "weighs 400,000 t"),
        ],
    )
    def test_weights_are_judged_by_themselves_and_against_the_sample(self, landing, said):
        outcome = check("integrity.mean_weight", records(landings=[landing], samples=CATCH_SAMPLE))
        assert outcome.checked == 1
        assert [said in finding.message for finding in outcome.findings] == ([True] if said else [])

    def test_a_sample_at_odds_with_all_its_landings_is_one_finding(self):
        landings = [{"factory": f"NO0{n}", "mean_weight_g": 200.0} for n in range(4)]
        outcome = check("integrity.mean_weight", records(landings=landings, samples=CATCH_SAMPLE))
        assert told(outcome) == [("C1", 2016)]

    def test_a_factory_with_many_odd_weights_is_one_finding(self):
        landings = [{"mean_weight_g": 200.0}] * 3 + [{"factory": "GB01"}] * 5
        outcome = check("integrity.mean_weight", records(landings=landings, samples=CATCH_SAMPLE))
        assert told(outcome) == [("NO01", 2016)]


class TestSharedFish:
    @staticmethod
    def two_samples(second_day, stray):
        first = [{"sample": "A", "fish": "1", "caught_on": "2014-12-30"}]
        second = [{"sample": "B", "caught_on": second_day}] * 3
        strays = [first[0] | {"sample": "B"} | stray]
        return check("integrity.shared_fish", records(samples=first + second + strays))

    def test_the_sample_that_holds_another_years_fish_is_named(self):
        outcome = self.two_samples("2017-09-01", {})
        assert told(outcome) == [("B", 2017)]
        assert (
            "1 of its 4 fish were caught in 2014, and are also in A" in outcome.findings[0].message
        )

    def test_samples_of_one_year_may_share_fish(self):
        assert self.two_samples("2014-09-01", {}).status == "passed"

    def test_a_sample_may_run_over_new_year_and_reuse_numbers(self):
        assert self.two_samples("2015-01-02", {"length_mm": 360}).status == "passed"

    def test_a_whole_sample_copied_for_another_years_landings_is_found(self):
        samples = [{"sample": name, "fish": "1"} for name in ("R1", "C1")]
        outcome = check("integrity.shared_fish", records(samples=samples, landings=[{}]))
        assert told(outcome) == [("C1", 2016)]


class TestClock:
    SEASON = tuple(read(f"X{n}", f"2016-09-0{n} 10:00") for n in range(1, 6))

    def clock(self, *more, **given):
        return check("integrity.clock", records(reads=[*self.SEASON, *more], **given))

    def test_seasons_a_year_apart_pass(self):
        assert self.clock(read("Y", "2017-11-01"), read("Z", "2015-07-01")).status == "passed"

    def test_a_read_in_the_future_is_found(self):
        outcome = self.clock(read("Y", "2033-01-19"))
        assert told(outcome) == [("NO01", 2033)]
        assert "clock is ahead" in outcome.findings[0].message

    def test_a_reset_that_runs_into_the_next_year_is_one_finding(self):
        outcome = self.clock(read("Y", "2011-12-31"), read("Z", "2012-01-08"))
        assert told(outcome) == [("NO01", 2011)]
        assert "2 reads dated 31 December 2011 to 8 January 2012" in outcome.findings[0].message

    def test_reads_years_earlier_are_believed_if_there_was_a_landing(self):
        outcome = self.clock(read("Y", "2011-09-01 10:00"), landings=[{"day": "2011-09-01"}])
        assert outcome.status == "passed"

    @pytest.mark.parametrize(
        ("tags", "time", "status"),
        [
            (2, "11:00:00", "failed"),
            (2, "12:00:00", "failed"),
            (1, "11:00:00", "passed"),
            (5, "11:00:01", "passed"),
        ],
    )
    def test_the_same_reads_on_the_hour_are_found(self, tags, time, status):
        again = [read(f"X{n}", f"2016-09-0{n} {time}") for n in range(1, tags + 1)]
        assert self.clock(*again).status == status

    def test_conveyor_tags_may_come_round_on_the_hour(self):
        laps = pd.date_range("2016-09-01 06:00", periods=40, freq="10min").astype(str)
        assert self.clock(*(read(tag, at) for tag in "AB" for at in laps)).status == "passed"


class TestPosition:
    @staticmethod
    def cruise(*places):
        home = [(52.3, -11.9)] * 10
        releases = [{"latitude": north, "longitude": east} for north, east in [*home, *places]]
        return check("integrity.position", records(releases=releases))

    def test_a_cruise_may_work_its_way_along_a_long_coast(self):
        assert self.cruise((55.3, -10.3), (58.5, -8.0), (61.0, -2.0)).status == "passed"

    def test_stations_without_their_minus_sign_are_one_finding(self):
        outcome = self.cruise((52.3, 11.9), (52.9, 11.7))
        assert told(outcome) == [("E1", 2015)]
        assert "52.3, 11.9 (1 fish, from tag T10)" in outcome.findings[0].message

    def test_ten_degrees_of_latitude_are_1112_km(self):
        assert "1,112 km" in self.cruise((62.3, -11.9)).findings[0].message

    @pytest.mark.parametrize(
        ("area", "rectangle", "status"),
        [
            ("27.4.a", "49F1", "passed"),
            ("27.4.a", "53F1", "passed"),  # 62 to 62.5 N: just over the border
            ("27.4.a", "37F3", "failed"),  # 54 N is in 27.4.b
            ("27.4", "37F3", "passed"),
            ("27.7.j.2", "58D6", "failed"),
        ],
    )
    def test_a_rectangle_must_lie_in_or_beside_its_area(self, area, rectangle, status):
        place = [{"area": area, "rectangle": rectangle}]
        for kind in ("landings", "samples"):
            assert check("integrity.position", records(**{kind: place})).status == status


class TestUnknownTag:
    def test_released_reference_and_makers_test_tags_are_known(self):
        reads = [read(tag, "2016-09-01") for tag in ("T0", "BELT", "999000000000001")]
        data = records(releases=[{}], reference_tags=[{"tag": "BELT"}], reads=reads)
        assert check("integrity.unknown_tag", data).status == "passed"

    def test_other_tags_are_one_note_for_the_factory(self):
        reads = [read("H1", "2016-09-01"), read("H2", "2016-09-01"), read("H2", "2017-09-01")]
        (finding,) = check("integrity.unknown_tag", records(reads=reads)).findings
        assert (finding.severity, finding.subject) == ("note", "NO01")
        assert "H2, has 2 reads" in finding.message
