import asyncio
import socket

import pytest

from fairslot.pipeline.process import new_event_loop


@pytest.mark.parametrize(("method", "data"), [("write", b"ping"), ("writelines", [b"ping"])])
def test_a_write_to_a_server_that_has_hung_up_is_an_outage_and_not_a_bug(method, data, monkeypatch):
    for name in ("write", "writelines"):
        monkeypatch.setattr(asyncio.StreamWriter, name, getattr(asyncio.StreamWriter, name))

    async def write_too_late():
        ours, theirs = socket.socketpair()
        reader, writer = await asyncio.open_connection(sock=ours)
        writer.write(b"unread, so that to hang up is to reset")
        theirs.close()
        with pytest.raises(ConnectionError):
            await reader.read()
        await asyncio.sleep(0)
        getattr(writer, method)(data)
        await writer.drain()

    with asyncio.Runner(loop_factory=new_event_loop) as runner, pytest.raises(ConnectionError):
        runner.run(write_too_late())
