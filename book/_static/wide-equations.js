// Mark each displayed equation that is wider than the page, so that it says it scrolls.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const observer = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const scrolls = target.scrollWidth > target.clientWidth + 1;
      // In the next frame, since the mark itself changes the layout.
      requestAnimationFrame(() => target.parentElement.classList.toggle("scrolls", scrolls));
    }
  });
  document.querySelectorAll("div.math > mjx-container").forEach((e) => observer.observe(e));
});
