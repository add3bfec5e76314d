// Fit mathematics to the column. A displayed equation shrinks, on screen only while it stays
// legible; what is still too wide scrolls, and so does a long formula inside a sentence.
//
// Measuring after a change makes the browser lay out the whole page again. So each step here is
// taken for all the formulas at once.

function fitMathematics(elements, smallest) {
  const all = elements
    .map((element) => ({ element, formula: element.querySelector("mjx-container mjx-math") }))
    .filter((one) => one.formula);
  const isInline = ({ element }) => element.tagName === "SPAN";
  const room = (one) =>
    (isInline(one) ? one.element.closest("p, dt, summary, div, body") : one.formula.parentNode)
      .clientWidth;

  for (const { formula } of all) formula.style.fontSize = "";
  for (const one of all) {
    one.width = one.formula.getBoundingClientRect().width;
    one.tooWide = one.width > room(one);
  }
  // On a phone, the class moves an equation's number out of the way.
  for (const one of all)
    if (one.tooWide || isInline(one)) one.element.classList.toggle("too-wide", one.tooWide);

  let wide = all.filter((one) => one.tooWide && !isInline(one));
  for (const one of wide) one.scale = Math.min(1, (0.99 * room(one)) / one.width);
  // Small type is rounded to whole pixels, so the first estimate may not be enough.
  while (wide.length) {
    for (const one of wide) one.formula.style.fontSize = `${Math.max(smallest, one.scale)}em`;
    wide = wide.filter((one) => one.scale > smallest && one.formula.offsetWidth > room(one));
    for (const one of wide) one.scale -= 0.02;
  }
}

window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const smallest = document.body.classList.contains("print") ? 0 : 0.6;
  const waiting = new Set();
  const fit = () => {
    fitMathematics([...waiting], smallest);
    waiting.clear();
  };
  const fitSoon = (scope) => {
    for (const element of scope.querySelectorAll(".math")) waiting.add(element);
    requestAnimationFrame(fit);
  };
  let column = window.innerWidth;
  window.addEventListener("resize", () => {
    if (column !== window.innerWidth) fitSoon(document);
    column = window.innerWidth;
  });
  document.addEventListener("toggle", (event) => fitSoon(event.target), true);
  document.fonts.addEventListener("loadingdone", () => fitSoon(document)); // first used in a fold
  fitMathematics([...document.querySelectorAll(".math")], smallest);
  // Docutils gives these a role that screen readers no longer accept inside a list.
  document
    .querySelectorAll(".citation-list > .citation")
    .forEach((entry) => (entry.role = "listitem"));
  document.documentElement.dataset.typeset = "done";
});
