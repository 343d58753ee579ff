"""Accepting a doubt with a reason, and taking that back."""

from charlim.errors import CharlimError
from charlim.notices.record import open_doubts
from charlim.project.records import Accepted
from charlim.tui.keymap import action
from charlim.tui.questions import Flow, Option, Question, ask, pick_notice
from charlim.tui.session import Session
from charlim.tui.status import Status


def _reason(typed: str) -> str:
    if not typed:
        raise CharlimError("give a reason, or leave with Esc")
    return typed


@action("Accept a doubt, with a reason")
def accept_doubt(session: Session, status: Status) -> Flow[None]:
    doubts = open_doubts((session.current_simulation or session.require_results()).notices)
    if not doubts:
        raise CharlimError("no doubt is open")
    doubt = yield from pick_notice("Which doubt?", doubts)
    reason = yield from ask("Why are the figures right?", doubt.message, "", _reason)
    accepted = (*session.project.accepted, Accepted(doubt.key, reason))
    session.edit(session.project.but(accepted=accepted))
    status.tell("The doubt is now a warning; the full report prints your reason")


@action("Reopen an accepted doubt")
def reopen_doubt(session: Session, status: Status) -> Flow[None]:
    if not (accepted := session.project.accepted):
        raise CharlimError("no doubt has been accepted")
    options = [Option(entry.name, entry, entry.reason) for entry in accepted]
    chosen = yield Question("Reopen which doubt?", options=options, answers_to_letters=False)
    session.edit(session.project.but(accepted=tuple(one for one in accepted if one != chosen)))
    status.tell(f"{chosen.name} is no longer accepted")
