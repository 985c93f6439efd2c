// The dialog in which a carrier edits one flight's route options.

import { Dialog } from "../parts/forms.js";
import { Icon } from "../parts/icons.js";
import { html, useState } from "../preact.js";
import { clock } from "../time.js";
import { isAmount } from "./draft.js";
import { AROUND, MOST_OPTIONS, readOptions, textOf } from "./options.js";

const COLUMNS = [
  ["route", "Route", ""],
  ["crosses", "Crosses"],
  ["entry", "Entry", "as filed"],
  ["relative_cost", "Relative cost", "0"],
  ["notice", "Notice", "none"],
  ["valid_from", "First departure", "any"],
  ["valid_until", "Last departure", "any"],
];

/** A longest delay says the same as a way around at that cost. */
const firstOptions = ({ maxDelay }) => [
  { route: "filed", relative_cost: 0 },
  ...(isAmount(maxDelay) ? [{ route: "around", relative_cost: Number(maxDelay), avoids_fca: true }] : []),
];

/** `onOptions` is given undefined when none is left. */
export function OptionEditor({ flight, plan, onOptions, onClose }) {
  const [texts, setTexts] = useState(() =>
    (flight.cost.options ?? firstOptions(flight.cost)).map((option) => textOf(option, flight)),
  );
  const [tried, setTried] = useState(false);
  const { options, fault, ...faulty } = readOptions(texts, flight);

  function keep() {
    setTried(true);
    if (fault) throw new Error(fault);
    onOptions(options.length ? options : undefined);
  }
  function control(text, at, [field, title, placeholder]) {
    const common = {
      "aria-label": `${title}, option ${at + 1}`,
      "aria-invalid": tried && faulty.at === at && faulty.field === field,
      value: text[field],
      onInput: ({ target: { value } }) => setTexts((old) => old.with(at, { ...old[at], [field]: value })),
    };
    if (field === "entry" && text.crosses === AROUND) return html`<span class="quiet">no slot</span>`;
    if (field !== "crosses") {
      const hint = field === "entry" && text.crosses ? "hh:mm" : placeholder;
      return html`<input autocomplete="off" maxlength="500" placeholder=${hint} ...${common} />`;
    }
    const fcas = new Set([...Object.keys(plan.fcas ?? {}), text.option.fca].filter(Boolean));
    return html`
      <select ...${common}>
        <option value="">As filed</option>
        ${[...fcas].map((name) => html`<option value=${name}>${name}</option>`)}
        <option value=${AROUND}>Goes around</option>
      </select>
    `;
  }
  const remove = (at) => setTexts(texts.toSpliced(at, 1));
  const row = (text, at) => html`
    <tr>
      ${COLUMNS.map((column) => html`<td>${control(text, at, column)}</td>`)}
      <td>
        <button type="button" class="bare" aria-label="Remove option ${at + 1}" onClick=${() => remove(at)}>
          <${Icon} name="cross" />
        </button>
      </td>
    </tr>
  `;
  const add = () => setTexts([...texts, textOf({ route: "" }, flight)]);
  return html`
    <${Dialog} title="Route options of ${flight.name}" verb="Keep in the draft" action=${keep} onClose=${onClose}>
      <p>
        As filed, it ${flight.departure && `departs at ${clock(flight.departure)}Z and `}enters${" "}
        ${flight.fca ?? "the FCA"} at ${clock(flight.entry)}Z. It flies the option with the least relative cost
        plus delay.
      </p>
      <div class="table options" tabindex="0" role="group" aria-label="Options">
        <table aria-label="Options">
          <thead>
            <tr>
              ${COLUMNS.map(([, title]) => html`<th scope="col">${title}</th>`)}
              <th scope="col"><span class="unseen">Remove</span></th>
            </tr>
          </thead>
          <tbody>${texts.map(row)}</tbody>
        </table>
      </div>
      <div class="row">
        <button type="button" disabled=${texts.length >= MOST_OPTIONS} onClick=${add}>Add an option</button>
        <small class="quiet">
          Times are UTC, and an entry is for a departure on time. The relative cost is in minutes of delay. The notice
          is the minutes before departure by which the flight must be given the route.
        </small>
      </div>
    <//>
  `;
}
