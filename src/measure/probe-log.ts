import type { Clock } from '../disk/clock.js';
import type { Disk } from '../disk/disk.js';
import { VioError } from '../errors.js';
import type { LogFile } from '../files/log-file.js';

export const PROBE_LOG_HEADER = 'stage,command,lba,blocks,start_ms,end_ms,outcome';

/** Writes every probe, and every decision between them, as a row of CSV. */
export class ProbeLog {
  stage = '';
  private readonly originMs: number;

  constructor(
    private readonly file: LogFile,
    private readonly clock: Clock,
  ) {
    this.originMs = clock.now();
  }

  note(topic: string, text: string): void {
    const timeMs = (this.clock.now() - this.originMs).toFixed(4);
    const quoted = `"${topic}: ${text.replaceAll('"', '""')}"`;
    this.file.add([this.stage, 'note', '', '', timeMs, timeMs, quoted].join());
  }

  /** The same disk, with its probes logged. */
  watch(disk: Disk): Disk {
    const logged = <T>(command: string, lba: number, blocks: number, send: () => T): T => {
      const { disturbances } = disk;
      const startMs = this.clock.now();
      let failure: string | undefined;
      try {
        return send();
      } catch (error) {
        failure = error instanceof VioError ? error.code : 'failed';
        throw error;
      } finally {
        const span = [startMs, this.clock.now()].map((timeMs) => (timeMs - this.originMs).toFixed(4));
        const outcome = failure ?? (disk.disturbances === disturbances ? 'good' : 'retried');
        this.file.add([this.stage, command, lba, blocks, ...span, outcome].join());
      }
    };
    const probes: Partial<Disk> = {
      read: (lba, blocks, buffer, offsetBytes, fua) =>
        logged(fua ? 'fua-read' : 'read', lba, blocks, () =>
          disk.read(lba, blocks, buffer, offsetBytes, fua),
        ),
      verify: (lba, blocks) => logged('verify', lba, blocks, () => disk.verify(lba, blocks)),
      seek: (lba) => logged('seek', lba, 0, () => disk.seek(lba)),
      translate: (lba) => logged('translate', lba, 0, () => disk.translate(lba)),
    };
    return new Proxy(disk, {
      get(_, name: keyof Disk) {
        const member = probes[name] ?? disk[name];
        return typeof member === 'function' ? member.bind(disk) : member;
      },
    });
  }
}

/** Whether a value of DEBUG, such as `vio:*,-vio:host`, asks for this topic. */
export function isDebugged(topic: string, setting: string): boolean {
  const name = `vio:${topic}`;
  const matches = (pattern: string): boolean =>
    pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
  const patterns = setting.split(/[\s,]+/);
  return (
    patterns.some(matches) && !patterns.some((pattern) => pattern[0] === '-' && matches(pattern.slice(1)))
  );
}
