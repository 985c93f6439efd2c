// What the carrier's flights cost it, and what a move would save. The API works out every figure.

import { ask } from "../api.js";
import { counted, lookup, whole } from "../figures.js";
import { flying } from "../flights.js";
import { usePoll } from "../live.js";
import { Block, Notice } from "../parts/panels.js";
import { html } from "../preact.js";
import { linkTo } from "../session.js";

/** Each flight's cost and the market, by `trueCosts` or else by the submission. A refusal leaves only its `fault`. */
export async function loadCosts(route, trueCosts) {
  try {
    const { total, flights, market } = await ask(`${route}/trials`, { costs: trueCosts });
    return { total, flights: lookup(flights), market };
  } catch (error) {
    if (error.passing) throw error;
    return { flights: new Map(), market: [], fault: error.message };
  }
}

export const costBasis = ({ trueCosts }) => (trueCosts ? "by your true costs" : "by your submitted costs");

export function Cost({ program }) {
  const { costs, flights, status } = program;
  const unpriced = flying(flights).filter(({ id }) => !costs.flights.has(id)).length;
  const meaning =
    status.stage === "allocated"
      ? "Your flights as they stand. One with no slot that it can make counts at its longest delay."
      : "Until the draw, it counts only the delays in the flight list.";
  return html`
    <${Block} title="Your cost so far">
      ${costs.flights.size
        ? html`
            <p class="share"><b>${whole(costs.total)}</b> <span class="quiet basis">${costBasis(program)}</span></p>
            <p class="quiet">${meaning} ${unpriced > 0 && `It leaves out ${counted(unpriced, "flight")} with no cost.`}</p>
          `
        : html`
            <p class="quiet">
              ${costs.fault
                ? `Not known: ${costs.fault}.`
                : html`Not known, as you have submitted no <a href=${linkTo({ view: "preferences" })}>costs</a>.`}
            </p>
          `}
    <//>
  `;
}

const isLoss = (saving) => saving <= -0.5;
export const toneOf = (saving) => (isLoss(saving) ? "bad" : saving >= 0.5 ? "good" : "quiet");

/** With `atWorst`, the figure is a bound. */
export function savingText(saving, atWorst) {
  const amount = whole(Math.abs(saving));
  return isLoss(saving) ? `Loses ${atWorst ? "at most " : ""}${amount}` : `Saves ${atWorst ? "at least " : ""}${amount}`;
}

/**
 * `moves` are `[flight, slots]`: the slots that it may get, each `{ time, fca }` or null for none. Where it may get one
 * of several, the costliest counts.
 */
export function Saving({ program, moves, atWorst, children }) {
  const unpriced = moves.map(([flight]) => flight).filter(({ id }) => !program.costs.flights.has(id));
  if (!unpriced.length) return html`<${Trial} program=${program} moves=${moves} atWorst=${atWorst}>${children}<//>`;
  const names = unpriced.map(({ name }) => name).join(" or ");
  return html`<p class="saving quiet">What this saves is not known, as you have submitted no cost for ${names}.</p>`;
}

function Trial({ program, moves, atWorst, children }) {
  const asked = moves.map(([{ id }, slots]) =>
    slots.map((slot) => ({ flight: id, slot: slot && new Date(slot.time), fca: slot?.fca })),
  );
  const saving = async (tried) => (await ask(`${program.route}/trials`, { moves: tried, costs: program.trueCosts })).saving;
  async function costliest(choices) {
    if (choices.length === 1) return choices[0];
    const savings = await Promise.all(choices.map(async (move) => (await saving([move])) ?? Infinity));
    return choices[savings.indexOf(Math.min(...savings))];
  }
  const load = async () => saving(await Promise.all(asked.map(costliest)));
  const { value, error, current } = usePoll(JSON.stringify(asked), load, { after: 0.1, every: 2 });

  if (error) return html`<${Notice} tone="caution">What this saves is not known: ${error.message}.<//>`;
  const figure = html`<b class=${toneOf(value)}>${savingText(value, atWorst)}</b> ${costBasis(program)}. ${children}`;
  return html`
    <p class="saving" role="status">
      ${!current ? "Working out what this saves…" : value === null ? "A flight cannot make that slot." : figure}
    </p>
  `;
}
