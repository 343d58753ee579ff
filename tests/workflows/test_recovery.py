from support import imported

from charlim.workflows.recovery import Journal, abandoned_work


def test_a_recovered_uncertradio_project_keeps_the_meaning_of_its_relative_inputs():
    stated, journal = imported("filter"), Journal()
    assert "eps" in stated.origin.relative
    assert journal.keep(stated)
    journal.release()
    assert [work.project for work in abandoned_work()] == [stated]
