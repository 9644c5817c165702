import { SingleBar } from 'cli-progress';
import type { Progress } from '../measure/progress.js';
import { writeMessage } from '../text/screen.js';
import { formatDuration } from '../units.js';

/** Off a terminal, a line is printed for each stage and then at most this often. */
const LINE_INTERVAL_MS = 10_000;
/** Before this, too little is done to say how long the rest takes. */
const MIN_SHARE_FOR_ESTIMATE = 0.02;
const REMEMBERED_NOTICES = 1000;

/** Progress and notices on stderr: a bar on a terminal, plain lines elsewhere. */
export class ProgressDisplay {
  private readonly startMs = performance.now();
  private bar: SingleBar | undefined;
  private readonly notices = new Set<string>();
  private stage = '';
  private lineMs = 0;

  update({ stage, share, detail, leftMs }: Progress): void {
    const elapsedMs = performance.now() - this.startMs;
    const canEstimate = detail === undefined && share >= MIN_SHARE_FOR_ESTIMATE;
    const restMs = canEstimate ? (elapsedMs * (1 - share)) / share : leftMs;
    const left = restMs ? `, about ${formatDuration(restMs)} left` : '';
    if (process.stderr.isTTY) {
      this.bar ??= this.startBar();
      this.bar.update(share, { stage: detail ?? stage, left });
    } else if (stage !== this.stage || elapsedMs - this.lineMs >= LINE_INTERVAL_MS) {
      process.stderr.write(`${stage} (${Math.floor(100 * share)}%${left})${detail ? `: ${detail}` : ''}\n`);
      this.lineMs = elapsedMs;
    }
    this.stage = stage;
  }

  /** Each notice is shown once, however many runs give it. */
  notice(message: string): void {
    if (this.notices.has(message)) return;
    if (this.notices.size >= REMEMBERED_NOTICES) this.notices.clear();
    this.notices.add(message);
    this.stop();
    writeMessage(`Note: ${message}`);
  }

  stop(): void {
    this.bar?.stop();
    this.bar = undefined;
  }

  private startBar(): SingleBar {
    const format = '[{bar}] {percentage}%{left}  {stage}';
    // With linewrap on, the bar leaves the terminal's modes alone, so even a kill cannot spoil them.
    const bar = new SingleBar({
      format,
      barsize: 20,
      clearOnComplete: true,
      linewrap: true,
      gracefulExit: false,
    });
    bar.start(1, 0, { stage: '', left: '' });
    return bar;
  }
}
