import { hasCode, VioError } from '../errors.js';
import { type Channel, type Sender, TransferRefused } from './channel.js';
import type { ScsiCommand } from './transport.js';

/** A command that has worked is given up after this many failures in a row. One that never has is, at once. */
const MAX_FAILURES = 3;

/**
 * A command that vio can do without. However it fails, it is `unsupported`, and once given up it is not sent
 * again, since each try may cost a time-out and a reset.
 */
export class OptionalCommand implements Sender {
  private hasWorked = false;
  private failures = 0;
  private refusal: VioError | undefined;

  /**
   * `standIn` does the same work with plain commands. If that fails too, the trouble is with the blocks or the
   * link, and its error is the one to report.
   */
  constructor(
    private readonly channel: Channel,
    private readonly name: string,
    private readonly standIn?: (failed: ScsiCommand) => void,
  ) {}

  send(command: ScsiCommand): void {
    while (!this.refusal) {
      try {
        this.channel.send(command);
        this.hasWorked = true;
        this.failures = 0;
        return;
      } catch (error) {
        if (!this.mayBeOwnFault(error)) throw error;
        this.standIn?.(command);
        this.countFailure(error);
        if (this.standIn && !this.refusal) return;
      }
    }
    throw this.refusal;
  }

  private mayBeOwnFault(error: unknown): error is VioError {
    if (error instanceof TransferRefused) return false;
    if (hasCode(error, 'unsupported', 'permission', 'gone', 'interrupted')) return false;
    return error instanceof VioError && !(error.code === 'medium' && this.hasWorked);
  }

  private countFailure({ message }: VioError): void {
    this.channel.disturbances++;
    if (this.hasWorked && ++this.failures < MAX_FAILURES) return;
    // The advice that follows the cause is for a drive that cannot be used at all.
    const [cause] = message.split('. ');
    this.refusal = new VioError('unsupported', `The drive cannot do ${this.name}: ${cause}.`);
    this.channel.notifyOnce(`Going on without ${this.name}. ${cause}.`);
  }
}
