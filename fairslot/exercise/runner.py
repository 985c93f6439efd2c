"""Plays the day as the clock says, and then writes the debrief."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from fairslot.errors import InputError, UnavailableError
from fairslot.exercise.access import carrier_token
from fairslot.exercise.control import Control
from fairslot.exercise.debrief import Debrief
from fairslot.pipeline import tokens
from fairslot.replay.endpoints import Endpoints
from fairslot.replay.live import Clients, LiveProgram
from fairslot.simulation.playback import Playback
from fairslot.simulation.turns import Players
from fairslot_schemas.views import ProgramStatus

_TICK_SECONDS, _LOOK_SECONDS = 0.1, 1


@dataclass
class Runner:
    control: Control
    players: Players
    api: str
    secret: str
    export: Callable[[], bytes]
    """Gives the program's history."""
    tell: Callable[[str], None]

    def run(self) -> NoReturn:
        """After a failure it starts over as a restart would, once the manager says so."""
        control = self.control
        while True:
            control.ordered.clear()
            try:
                if not control.has_ended:
                    self._play()
                control.ordered.clear()
                self._write_debrief()
            except (InputError, UnavailableError) as error:
                control.ordered.clear()
                control.stop(str(error))
                self.tell(f"The exercise has stopped: {error}. The manager's page can try again.")
            control.ordered.wait()

    def _play(self) -> None:
        control, setup = self.control, self.control.setup
        with Clients(Endpoints(self.api, tokens.issue(self.secret, tokens.MANAGER).token)) as clients:
            played = [code for code in setup.carriers if code not in setup.people]
            clients.tokens |= {code: carrier_token(clients, self.secret, code) for code in played}
            program = LiveProgram(clients, setup.fca)
            playback = Playback(setup.script, program, self.players)
            if control.clock.listed >= setup.opens_at:
                playback.resume(control.clock.listed, [each.flight for each in program.flights()])
            answered, looked_at = None, 0.0
            while not control.has_ended:
                if control.clock.listed >= setup.ends_at:
                    control.end()
                elif now := control.begin_list():
                    playback.advance(now)
                    program.wait_for_list(now)
                    control.finish_list()
                elif time.monotonic() - looked_at < _LOOK_SECONDS:
                    time.sleep(_TICK_SECONDS)
                else:
                    if not (status := program.status()).submitted:
                        playback.submitted.clear()  # The manager has ended the program, and may open another.
                    if (news := self._news(program, status)) != answered:
                        playback.take_turns()
                    answered, looked_at = news, time.monotonic()
                self._tell_refusals(playback)

    def _news(self, program: LiveProgram, status: ProgramStatus) -> object:
        """What the strategies answer between lists. Their own moves are not in it, so they come to rest."""
        if status.stage != "allocated":
            return None
        offers = program.clients.wait(program.clients.manager.offers(program.fca))
        return status.plan, status.plan_pending, {each.id for each in offers if each.carrier in self.players.people}

    def _tell_refusals(self, playback: Playback) -> None:
        """A strategy's are no news, as a person may always have been quicker."""
        for reason in dict.fromkeys(each.reason for each in playback.refusals if each.carrier is None):
            self.tell(f"{playback.now:%H:%M}Z: a scripted request was refused: {reason}")
        playback.refusals.clear()

    def _write_debrief(self) -> None:
        control = self.control
        assert control.progress.ended_at
        debrief = Debrief.of(control.setup, self.players, self.export(), control.progress.ended_at)
        control.folder.write(control.folder.debrief, debrief.page())
        control.debrief = debrief
        self.tell(f"The exercise has ended. Its debrief is {control.folder.debrief}, and the console stays up.")
