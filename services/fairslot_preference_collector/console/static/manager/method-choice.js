// The manager's choice of a method and the guarantee for the next draw.

import { get } from "../api.js";
import { sentence } from "../figures.js";
import { usePoll } from "../live.js";
import { Check, Field } from "../parts/forms.js";
import { useExpectedMethod } from "../parts/methods.js";
import { Notice } from "../parts/panels.js";
import { html, useState } from "../preact.js";

/**
 * `trigger` has the fields for a draw. Until the manager picks, they are those last used, so that an allocation
 * follows its proposal. It is not `ready` before the cautions for this plan have come, which are asked for only while
 * the choice is `shown`, as they take about as long as a draw.
 */
export function useMethodChoice({ status, route }, shown) {
  const [picked, setPicked] = useState({});
  const key = JSON.stringify([shown, status.plan, status.carriers.length > 0]);
  const { value: methods, error, current } = usePoll(key, () => shown && get(`${route}/methods`), { every: 10 });
  const last = useExpectedMethod(status);
  const wanted = picked.name ?? last?.name;
  const method = methods ? (methods.find(({ name }) => name === wanted) ?? methods[0]) : undefined;
  const guarantee = Boolean(picked.guarantee ?? last?.guarantee) && method?.takes_guarantee !== false;
  return {
    methods,
    method,
    error,
    ready: current || Boolean(error),
    trigger: { method: method?.name ?? wanted, guarantee },
    pick: (change) => setPicked({ ...picked, ...change }),
  };
}

export function MethodChoice({ choice: { methods, method, error, trigger, pick } }) {
  const trouble = error && !error.passing && html`
    <${Notice} tone="caution" title="Cannot list the methods and their cautions">${sentence(error.message)}<//>
  `;
  if (!method) return trouble || html`<p class="quiet">Loading the methods…</p>`;
  const about = [method.summary, method.package && `From ${method.package}`].filter(Boolean);
  return html`
    <${Field}
      label="Method"
      options=${methods.map(({ name }) => [name, name])}
      value=${method.name}
      onValue=${(name) => pick({ name })}
      hint=${about.map(sentence).join(" ") || undefined}
    />
    <${Check}
      label="Guarantee each carrier's floor"
      checked=${trigger.guarantee}
      disabled=${!method.takes_guarantee}
      onValue=${(guarantee) => pick({ guarantee })}
      hint=${method.takes_guarantee
        ? trigger.guarantee && "Its quota rounded down, where that can be met. Others may move later to make room."
        : "This method does not ration by share."}
    />
    ${method.caution && html`<${Notice} tone="caution" title="Caution">${sentence(method.caution)}<//>`} ${trouble}
  `;
}
