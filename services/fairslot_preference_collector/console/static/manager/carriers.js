// Each carrier's account in full, and its sign-in link.

import { act, path } from "../api.js";
import { meanDelay, whole } from "../figures.js";
import { useAction } from "../live.js";
import { Dialog, Field } from "../parts/forms.js";
import { Empty, Panel, Refused } from "../parts/panels.js";
import { Table, figureColumn, textColumn } from "../parts/table.js";
import { html, useMemo, useRef, useState } from "../preact.js";
import { signInLink } from "../session.js";
import { date } from "../time.js";
import { BALANCE, RECEIVED, SHARE, SUBMITTED, accounts } from "./accounts.js";

export function Carriers({ program }) {
  const rows = useMemo(() => accounts(program, program.allocation), [program]);
  const { run, blocked, refusal } = useAction();
  const [issued, setIssued] = useState(null);
  const [revoking, setRevoking] = useState(null);
  const [stranger, setStranger] = useState(null);
  const known = [...new Set([...rows.map(({ code }) => code), ...program.outside.map(({ carrier }) => carrier)])];
  const makeLink = async (code) => setIssued({ code, ...(await act("POST", path`carriers/${code}/tokens`)) });
  const issue = (code) => (known.includes(code) ? run(() => makeLink(code)) : setStranger(code));

  const access = ({ code }) => html`
    <div class="row">
      <button class="small" aria-label="Sign-in link for ${code}" disabled=${blocked} onClick=${() => issue(code)}>
        Sign-in link
      </button>
      <button
        class="small"
        aria-label="Revoke the links of ${code}"
        disabled=${blocked}
        onClick=${() => setRevoking(code)}
      >
        Revoke…
      </button>
    </div>
  `;
  const columns = [
    textColumn("Carrier", (row) => row.code, 4.25, "name"),
    SUBMITTED,
    figureColumn("Flights", (row) => row.flights.length, whole, 4.25),
    figureColumn("Cancelled", (row) => row.scheduled - row.flights.length, whole, 4.75),
    figureColumn("Late", (row) => row.late, whole, 3),
    figureColumn("No slot", (row) => row.unassigned, whole, 4),
    figureColumn("Delay", (row) => meanDelay(row.assignments), whole, 3.75),
    { ...figureColumn("Slots", (row) => row.account?.slots, whole, 4.25), kind: "figure group" },
    figureColumn("Premium", (row) => row.account?.premium_slots, whole, 4.75),
    SHARE,
    RECEIVED,
    BALANCE,
    { title: "Access", rems: 12.5, kind: "apart", cell: access },
  ];
  function actByCode(event) {
    event.preventDefault();
    (event.submitter.name === "revoke" ? setRevoking : issue)(event.target.elements.code.value.trim());
  }
  const tools = html`
    <form class="row" onSubmit=${actByCode}>
      <input name="code" aria-label="Carrier code" placeholder="Another carrier's code" autocomplete="off" required />
      <button disabled=${blocked}>Make a link</button>
      <button name="revoke" disabled=${blocked}>Revoke…</button>
    </form>
  `;
  return html`
    <${Refused} error=${refusal} />
    <${Panel}
      title="Carriers"
      tools=${tools}
      fill
    >
      <${Table}
        label="Carriers"
        columns=${columns}
        rows=${rows}
        keyOf=${({ code }) => code}
        empty=${html`
          <${Empty} title="No carriers yet">They come with the flight list. You can make a link by code before that.<//>
        `}
      />
      <${Shortfalls} rows=${rows} />
      <footer class="quiet">
        Delay is the mean, in minutes, of flights that can make their slots. Slots counts those that are held open or
        have a late flight too, and Received counts each at its price. A cancelled flight still counts toward the share.
      </footer>
    <//>
    ${stranger && html`
      <${Stranger} code=${stranger} known=${known} onLink=${makeLink} onClose=${() => setStranger(null)} />
    `}
    ${issued && !stranger && html`<${Link} ...${issued} fca=${program.status.fca} onClose=${() => setIssued(null)} />`}
    ${revoking && html`<${Revoke} code=${revoking} onClose=${() => setRevoking(null)} />`}
  `;
}

function Shortfalls({ rows }) {
  const short = rows.filter(({ account }) => account?.shortfall);
  const item = ({ code, account }) => html`<li><b>${code}</b> <span class="quiet">${account.shortfall}</span></li>`;
  return short.length > 0 && html`
    <footer class="shortfalls" tabindex="0"><h3>Short of quota in the draw</h3><ul>${short.map(item)}</ul></footer>
  `;
}

/** A carrier may need its link before its flights are listed, but more often the code is mistyped. */
function Stranger({ code, known, onLink, onClose }) {
  const action = () => onLink(code);
  return html`
    <${Dialog} title="No flight belongs to ${code}" verb="Make it anyway" danger action=${action} onClose=${onClose}>
      <p>
        ${known.length ? `The flight list has ${known.toSorted().join(", ")}.` : "No flights are listed yet."} A code
        must match exactly, capitals too. Whoever gets this link sees nothing until a flight has that code.
      </p>
    <//>
  `;
}

function Link({ code, token, expires_at, fca, onClose }) {
  const link = signInLink(token, fca);
  const field = useRef();
  const [copied, setCopied] = useState(false);
  function copy() {
    field.current.querySelector("input").select();
    // The clipboard API is missing on a page served over plain HTTP.
    setCopied(document.execCommand("copy"));
  }
  return html`
    <${Dialog} title="Sign-in link for ${code}" onClose=${onClose}>
      <div ref=${field}>
        <${Field}
          label="Link"
          readonly
          value=${link}
          hint="Whoever has it acts as ${code}, until ${date(expires_at)} or until you revoke it."
        />
      </div>
      <div class="row">
        <button type="button" class="primary" onClick=${copy}>${copied ? "Copied" : "Copy"}</button>
        <a href=${link} target="_blank" rel="noopener">Open in a new tab</a>
      </div>
    <//>
  `;
}

function Revoke({ code, onClose }) {
  const revoke = () => act("DELETE", path`carriers/${code}/tokens`).then(() => `${code} is signed out everywhere.`);
  return html`
    <${Dialog} title="Revoke the links of ${code}?" verb="Revoke" danger action=${revoke} onClose=${onClose}>
      <p>Every link and token that ${code} has been given stops working, its bots' too. Its slots stay.</p>
    <//>
  `;
}
