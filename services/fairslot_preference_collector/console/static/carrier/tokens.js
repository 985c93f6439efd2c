// Tells a carrier that the manager has issued another token for it. Whoever has that can act in its name.

import { get } from "../api.js";
import { counted } from "../figures.js";
import { usePoll } from "../live.js";
import { Block, Notice } from "../parts/panels.js";
import { html, useState } from "../preact.js";
import { dateAndClock } from "../time.js";

export function OtherTokens({ carrier }) {
  const key = `fairslot.tokens-noted.${carrier}`;
  const { value: me } = usePoll(key, () => get("me"), { every: 5 });
  // The id of the newest token that was noted. A count would hide the tokens of another service at this address.
  const [noted, setNoted] = useState(() => localStorage.getItem(key));
  if (!me) return null;

  const seen = me.tokens.findIndex(({ id }) => id === noted) + 1;
  const others = me.tokens.slice(seen).filter(({ id }) => id !== me.token);
  if (!others.length) return null;
  const latest = others.at(-1);
  const more = !seen && me.tokens_issued > me.tokens.length;
  function note() {
    const { id } = me.tokens.at(-1);
    setNoted(id);
    try {
      localStorage.setItem(key, id);
    } catch {
      // With no room to remember it, the notice comes back on the next visit.
    }
  }
  return html`
    <${Block} title="Your tokens">
      <${Notice} tone="caution" title="Another token">
        The manager has issued ${more && "at least "}${counted(others.length, "other token")} for you, the latest at
        ${" "}${dateAndClock(latest.issued_at)}Z${latest.revoked && " (now revoked)"}. Whoever has one can act in your
        name.
      <//>
      <div class="row"><button onClick=${note}>Noted</button></div>
    <//>
  `;
}
