// Asking the server the same thing again and again, for a page that keeps itself up to date.

/** A call that takes longer is given up, since a connection that hangs would leave old figures looking new. */
const PATIENCE_MS = 10_000;

/**
 * Goes on until the signal aborts. It returns a function that asks again at once, and drops any answer under way.
 * @template T
 * @param {object} task
 * @param {(signal: AbortSignal) => Promise<T>} task.ask
 * @param {(answer: T) => void} task.onAnswer
 * @param {(error?: unknown) => void} task.onFault Without an error, the server is silent.
 * @param {number} every_ms
 * @param {AbortSignal} signal
 */
export function poll({ ask, onAnswer, onFault }, every_ms, signal) {
  let [round, timer] = [new AbortController(), 0];
  const stop = () => (round.abort(), clearTimeout(timer));
  async function refresh() {
    stop();
    if (signal.aborted) return;
    const own = (round = new AbortController()).signal;
    timer = setTimeout(() => (onFault(), refresh()), PATIENCE_MS);
    try {
      const answer = await ask(own);
      if (!own.aborted) onAnswer(answer);
    } catch (error) {
      if (!own.aborted) onFault(error);
    }
    if (own.aborted) return;
    clearTimeout(timer);
    timer = setTimeout(refresh, every_ms);
  }
  signal.addEventListener("abort", stop);
  addEventListener("serverlost", () => onFault(), { signal });
  // A browser slows the timers of a tab that is out of sight.
  document.addEventListener("visibilitychange", () => document.hidden || refresh(), { signal });
  refresh();
  return refresh;
}
