import { fstatSync, writeFileSync } from 'node:fs';
import { Command, Errors, type Interfaces } from '@oclif/core';
import { type ErrorCode, hasCode, packError } from '../errors.js';
import { fileError } from '../files/text.js';
import { twinProfilePath } from '../files/twin-name.js';
import type { JobListeners } from '../jobs/run-job.js';
import { writeMessage } from '../text/screen.js';
import { printableJson } from '../text/strings.js';
import { suggestion } from '../text/suggestion.js';
import { usualProfile } from './flags.js';
import { refuseOwnFileAsDevice } from './mix-ups.js';
import { ProgressDisplay } from './progress.js';

export const ExitCode = { checkFailed: 1, badInput: 2, deviceTrouble: 3, interrupted: 130 } as const;

type Parsed = Record<string, unknown>;

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** How long a stop waits for the command that the drive is working on. */
const STOP_GRACE_MS = 1700;

function exitCodeFor(code: ErrorCode): number {
  if (code === 'interrupted') return ExitCode.interrupted;
  return code === 'bad-input' ? ExitCode.badInput : ExitCode.deviceTrouble;
}

function writeResult(text: string): void {
  const { fd } = process.stdout;
  try {
    // To a file, Node's stream would take a write that the disk cut short for a whole one.
    if (fstatSync(fd).isFile()) writeFileSync(fd, `${text}\n`);
    else process.stdout.write(`${text}\n`);
  } catch (error) {
    throw fileError('write', 'the result', error);
  }
}

/** Turns one of oclif's messages, which run over several lines and end in advice, into a sentence. */
function plainCause(message: string): string {
  const missing = /^Missing \d+ required args?:\n(\S+)/.exec(message)?.[1];
  if (missing) return `${missing.toUpperCase()} is missing`;
  return message
    .replace(/\s*(Note: --\S+ allows multiple values|See more help with --help).*/s, '')
    .replace(/^The following errors? occurred:\s*/, '')
    .replace(/^Parsing (--\S+)\s+/, '$1: ')
    .replace(/Missing required flag (\S+)/, '--$1 is missing')
    .replace(/\s*\n\s*/g, ' ')
    .replace(/\.$/, '');
}

/** Calls `stop` on Ctrl-C, SIGTERM or a hang-up. Returns the function that stops listening. */
export function onStopSignal(stop: () => void): () => void {
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  return () => {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  };
}

/** What all commands share: one-line errors with fixed exit codes, safe JSON, progress and stopping. */
export abstract class VioCommand extends Command {
  static override enableJsonFlag = true;

  protected override async parse<F extends Parsed, B extends Parsed, A extends Parsed>(
    options?: Interfaces.Input<F, B, A>,
  ): Promise<Interfaces.ParserOutput<F, B, A>> {
    const parsed = await super.parse(options);
    const { device } = parsed.args;
    if (typeof device === 'string') refuseOwnFileAsDevice(device, 'profile' in (this.ctor.flags ?? {}));
    // Only now, so that a mistyped flag is reported as that.
    if (parsed.metadata.flags.profile?.setFromDefault) {
      const profile = twinProfilePath(String(device)) ?? usualProfile();
      Object.assign(parsed.flags, { profile });
    }
    return parsed;
  }

  protected override logJson(result: unknown): void {
    writeResult(printableJson(result));
  }

  protected override async catch(error: Error): Promise<void> {
    // Otherwise oclif takes a parse that failed for one that was forgotten, and warns.
    this.parsed = true;
    if (error instanceof Errors.CLIError) {
      const cause = plainCause(error.message);
      this.fail(`${cause}.${this.flagSuggestion(cause)} See "vio ${this.id} --help".`, ExitCode.badInput);
    } else if (hasCode(error, 'bad-input') && error.message.startsWith('Parsing --')) {
      this.fail(`${plainCause(error.message)}.`, ExitCode.badInput);
    } else {
      const { code, message } = packError(error);
      this.fail(message, exitCodeFor(code));
    }
  }

  /** Runs a job with progress on stderr, and stops it on a signal. */
  protected async attend<T>(start: (listeners: JobListeners) => Promise<T>): Promise<T> {
    const display = new ProgressDisplay();
    const controller = new AbortController();
    let settingsChanged = false;
    let grace: NodeJS.Timeout | undefined;
    const stopListening = onStopSignal(() => {
      controller.abort();
      grace ??= setInterval(() => {
        // A thread inside a system call cannot be stopped, and holds up an ordinary exit. Only a signal ends it.
        if (settingsChanged) return;
        display.notice('The drive has not finished its command. Stopping without waiting for it.');
        stopListening();
        process.kill(process.pid, 'SIGINT');
      }, STOP_GRACE_MS);
    });
    try {
      return await start({
        signal: controller.signal,
        onProgress: (progress) => display.update(progress),
        onNotice: (message) => display.notice(message),
        onSettingsChanged: (changed) => {
          settingsChanged = changed;
        },
      });
    } finally {
      clearInterval(grace);
      stopListening();
      display.stop();
    }
  }

  /** Prints a result for people. With --json it prints nothing. */
  protected print(...sections: string[]): void {
    if (!this.jsonEnabled()) writeResult(sections.filter(Boolean).join('\n\n'));
  }

  private flagSuggestion(cause: string): string {
    const typed = /^Nonexistent flags?: (--[^\s=,]+)/.exec(cause)?.[1];
    const flags = ['json', ...Object.keys(this.ctor.flags ?? {})].map((name) => `--${name}`);
    return typed ? suggestion(typed, flags) : '';
  }

  private fail(message: string, exitCode: number): void {
    writeMessage(`vio: ${message}`);
    process.exitCode = exitCode;
  }
}
