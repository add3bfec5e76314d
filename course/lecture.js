// Starts the deck. A live figure is loaded when its slide first shows, since it must know its size.

(() => {
  const deck = window.Reveal;

  // Runs inside a live figure, so that a presenter's clicker turns the page from there too.
  function relay(event) {
    const method = { PageDown: "next", PageUp: "prev" }[event.key];
    if (!method) return;
    event.preventDefault();
    parent.postMessage(JSON.stringify({ method }), "*"); // reveal.js obeys it
  }

  function wake({ currentSlide }) {
    window.focus();
    for (const frame of currentSlide.querySelectorAll("iframe[data-page]:not([srcdoc])")) {
      frame.srcdoc = `${frame.dataset.page}<script>addEventListener("keydown", ${relay})</script>`;
    }
  }

  function toggleNotes() {
    deck.configure({ showNotes: !deck.getConfig().showNotes });
    deck.layout(); // or the notes would cover part of the slide
  }

  // A figure that was touched keeps the arrow keys until the pointer moves outside it.
  addEventListener("pointermove", ({ buttons }) => {
    if (!buttons && document.activeElement.matches("iframe")) window.focus();
  });
  deck.on("ready", wake);
  deck.on("slidechanged", wake);
  deck.initialize({
    width: 1920,
    height: 1080,
    margin: 0,
    minScale: 0.1,
    center: false,
    hash: true,
    slideNumber: "c/t",
    transition: "none",
    scrollActivationWidth: null,
    keyboard: { 78: toggleNotes }, // N
    plugins: [window.RevealNotes],
  });
})();
