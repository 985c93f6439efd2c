// Sliders and buttons for a plan's rates.

import { largest } from "../figures.js";
import { flying } from "../flights.js";
import { Field } from "../parts/forms.js";
import { html, useRef } from "../preact.js";
import { fcasOf, hourAt, hoursIn, isAt, rateIn } from "../rates.js";
import { HOUR, clock, ms } from "../time.js";
import { byHour, namesIn, ratesField } from "./plan.js";

const MOST_SLIDERS = 8;

const peakOf = (flights) => Math.max(largest([...byHour(flights).values()], ({ length }) => length), 0);

/** The rates of a plan's one FCA or of each, as text and as dials. `plan` is missing while `fields` have a fault. */
export function Rates({ plan, fields, program, onEdit }) {
  const names = namesIn(fields);
  const fcas = plan ? fcasOf(plan) : [];
  const written = ({ name }, rates) => [ratesField(name), rates.join("/")];
  const setter = (fca) => (rates) => onEdit(Object.fromEntries([written(fca, rates)]));
  const text = (name, label) => html`
    <${Field}
      label=${label}
      value=${fields[ratesField(name)] ?? ""}
      onValue=${(rates) => onEdit({ [ratesField(name)]: rates })}
    />
  `;
  const step = (sign) => (rate) => Math.max(rate + sign * Math.max(Math.round(rate / 10), 1), 0);
  // Among several, one that is closed stays so.
  const open = fcas.filter(({ name, rates }) => !name || rates.at(-1) > 0);
  const dial = (sign) => onEdit(Object.fromEntries(open.map((fca) => written(fca, fca.rates.map(step(sign))))));
  return html`
    ${names.length > 0 && html`<h3>Rates an hour</h3>`}
    ${names.map((name) => {
      const fca = fcas.find((each) => each.name === name);
      return html`
        <div key=${name} class="inline stack">
          ${text(name, name)} ${fca && html`<${Dial} fca=${fca} program=${program} onRates=${setter(fca)} />`}
        </div>
      `;
    })}
    ${!names.length && html`
      <div class="inline stack joined">${text("", "Rates an hour")}</div>
      ${plan && html`<${Hours} fca=${fcas[0]} program=${program} onRates=${setter(fcas[0])} />`}
    `}
    ${plan && html`
      <div class="row even">
        <button type="button" onClick=${() => dial(-1)}>Dial down 10%</button>
        <button type="button" onClick=${() => dial(1)}>Dial up 10%</button>
      </div>
    `}
  `;
}

/** It must not depend on the slider being dragged, unless a typed rate is beyond it. */
function scaleFor({ flights, status }, rates) {
  const standing = status.plan ? fcasOf(status.plan).flatMap((fca) => fca.rates) : [];
  return Math.max(Math.ceil(1.2 * peakOf(flights)), ...standing, ...rates, 60);
}

/** A slider for each hour of a short program. */
function Hours({ fca, program, onRates }) {
  const hours = hoursIn(fca);
  const rates = hours <= MOST_SLIDERS ? Array.from({ length: hours }, (_, hour) => rateIn(fca, hour)) : [];
  const most = scaleFor(program, rates);
  return html`
    <div class="dials">
      ${rates.map((rate, hour) => {
        const from = clock(ms(fca.start) + hour * HOUR);
        const slide = (event) => onRates(rates.with(hour, event.target.valueAsNumber));
        return html`
          <div>
            <span class="quiet">${from}</span>
            <input type="range" aria-label="Rate from ${from}" max=${most} value=${rate} onInput=${slide} />
            <b>${rate}</b>
          </div>
        `;
      })}
    </div>
  `;
}

/** One rate for an FCA, from the present hour to the end. The hours gone by keep theirs. */
function Dial({ fca, program, onRates }) {
  const hour = hourAt(fca, program.status.issued_at);
  const past = Array.from({ length: hour }, (_, each) => rateIn(fca, each));
  const ahead = [rateIn(fca, hour), ...fca.rates.slice(hour + 1)];
  const closed = !ahead.some(Boolean);
  const lastOpen = useRef();
  if (!closed) lastOpen.current = fca;

  function reopened() {
    const demand = peakOf(flying(program.flights).filter(isAt(fca)));
    const rates = lastOpen.current?.rates ?? [past.findLast(Boolean) ?? (demand || 30)];
    return rates.slice(Math.min(hour, rates.length - 1));
  }
  const verb = closed ? "Reopen" : "Close";
  return html`
    <div class="dial">
      <button
        type="button"
        class="small"
        aria-label="${verb} ${fca.name}"
        onClick=${() => onRates([...past, ...(closed ? reopened() : [0])])}
      >
        ${verb}
      </button>
      <input
        type="range"
        aria-label="Rate of ${fca.name}"
        max=${scaleFor(program, ahead)}
        value=${ahead[0]}
        onInput=${(event) => onRates([...past, event.target.valueAsNumber])}
      />
    </div>
  `;
}
