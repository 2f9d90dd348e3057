// Puts new outputs in the place of stored ones, and typesets maths, with the text kept still.

export const frontEnd = new Promise((resolve) =>
  addEventListener("ulnb-front-end", (event) => resolve(event.detail), { once: true }),
);

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export async function typeset(root) {
  const texts = [...root.querySelectorAll(".ulnb-text")].filter(
    (text) => text.querySelector(".ulnb-math") || /\$|\\[([]|\\begin/.test(text.textContent),
  );
  if (!texts.length) return;
  const mathJax = await frontEnd;
  await mathJax.typeset(document.createElement("div")); // loads it, so that no TeX is ever on show
  for (const text of texts) {
    for (const formula of text.querySelectorAll(".ulnb-math")) formula.replaceWith(formula.dataset.tex);
    text.normalize();
    // MathJax sizes a formula by the letters around it, which it cannot measure in a closed fold-out.
    const closed = [...text.querySelectorAll("details:not([open])")];
    closed.forEach((foldOut) => (foldOut.open = true));
    await mathJax.typeset(text).finally(() => closed.forEach((foldOut) => (foldOut.open = false)));
    await pause(0);
  }
}

// `kernel` is the promise of a connection, which only widgets wait for.
export function showOutputs(cell, outputs, kernel) {
  const old = [...cell.children];
  old.slice(outputs.length).forEach((node) => node.remove());
  cell.classList.add("ulnb-run");
  return Promise.all(
    outputs.map(async ({ html, bundle }, place) => {
      // Unlike innerHTML, this lets an output's own scripts run.
      const node = document.createRange().createContextualFragment(html).firstElementChild;
      const slot = old[place] ?? cell.appendChild(node.cloneNode());
      if (old[place]?.dataset.digest === node.dataset.digest) return;
      slot.dataset.digest = node.dataset.digest;
      if (bundle) return bringAlive(slot, bundle, await kernel);
      keepingStill(slot, () => slot.replaceWith(node));
      await typeset(node);
    }),
  );
}

// A widget is built part by part, so that happens out of sight, behind what it will replace.
async function bringAlive(slot, bundle, kernel) {
  const node = Object.assign(document.createElement("div"), { className: "ulnb-live ulnb-unseen" });
  slot.append(node);
  await kernel.draw(bundle, node);
  for (let tries = 0, height = -1; tries < 400 && (height !== node.offsetHeight || !isWhole(node)); tries++) {
    height = node.offsetHeight;
    await pause(40);
  }
  if (!node.isConnected || node.inert) return;
  keepingStill(slot, () => {
    if (slot.querySelector(".ulnb-still")) holdHeight(slot);
    for (const child of [...slot.children]) if (child !== node) child.remove();
    node.classList.remove("ulnb-unseen");
  });
}

function isWhole(node) {
  const explorer = node.querySelector(".ulnb-explorer");
  if (!explorer) return !node.querySelector(".ulnb-app");
  const styled = getComputedStyle(explorer).containerType !== "normal";
  const picture = explorer.querySelector("img");
  return styled && picture?.complete;
}

// An explorer that is a little shorter than its likeness does not pull the text up.
function holdHeight(slot) {
  const width = innerWidth;
  slot.style.minHeight = `${slot.getBoundingClientRect().height}px`;
  addEventListener("resize", () => innerWidth !== width && (slot.style.minHeight = ""));
}

// If the change is above what is being read, scroll by as much as it grew.
function keepingStill(slot, change) {
  const cell = slot.parentElement;
  const before = cell?.getBoundingClientRect();
  change();
  if (before?.top < 0 && before.bottom < innerHeight) {
    scrollBy(0, cell.getBoundingClientRect().bottom - before.bottom);
  }
}
