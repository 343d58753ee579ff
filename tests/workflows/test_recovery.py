import json

from support import imported

from charlim.workflows.recovery import Journal, abandoned_work


def test_a_recovered_uncertradio_project_keeps_the_meaning_of_its_relative_inputs():
    stated, journal = imported("filter"), Journal()
    assert "eps" in stated.origin.relative
    assert journal.keep(stated)
    journal.release()
    assert [work.project for work in abandoned_work()] == [stated]


def test_unsaved_work_of_an_earlier_release_keeps_its_notes():
    journal = Journal()
    journal.keep(imported("filter"))
    journal.release()
    data = json.loads(journal.path.read_text())
    data["origin"]["notes"] = ["the file may be cut off"]
    journal.path.write_text(json.dumps(data))
    (work,) = abandoned_work()
    assert [note.message for note in work.project.origin.notes] == ["the file may be cut off"]
    assert journal.keep(work.project)
    journal.release()
    assert abandoned_work()[0].project == work.project
