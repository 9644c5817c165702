// What is settled once, before the first request.
import type { Disk } from '../disk/disk.js';
import type { Profile } from '../profile/schema.js';
import { CostLedger } from './cost/ledger.js';
import { HeadPosition } from './drive-state/head-position.js';
import { DriveState } from './drive-state/state.js';
import { Trust } from './drive-state/trust.js';
import { techniquesOf } from './modes.js';
import { DEFAULT_MAX_COST_PERCENT, type ExecutorSettings, type TechniqueName } from './settings.js';
import { leastBoundMs } from './techniques/wait-bound.js';

type Notify = (message: string) => void;

export function oncePerMessage(notify: Notify): Notify {
  const said = new Set<string>();
  return (message) => {
    if (said.has(message)) return;
    said.add(message);
    notify(message);
  };
}

function headPositionFor(
  profile: Profile,
  settings: ExecutorSettings,
  notify: Notify,
): HeadPosition | undefined {
  const { rotation, layout, seek } = profile;
  const { mode = 'auto', without = [], order } = settings;
  const uses = (name: TechniqueName): boolean => techniquesOf(mode).includes(name) && !without.includes(name);
  if (!rotation || !layout || !seek) {
    if (uses('jit')) notify(`The profile has no ${layout ? 'seek curve' : 'map'}, so vio only chunks.`);
    return undefined;
  }
  if (!uses('jit') && !uses('pacing') && order !== 'soonest') return undefined;
  const trust = new Trust(() =>
    notify('The profile keeps missing, so vio only chunks until it holds again. Run "vio verify".'),
  );
  return new HeadPosition(rotation, layout, seek, trust);
}

/** What is believed before any command, with a warning for each setting that this drive cannot honour. */
export function initialState(
  disk: Disk,
  profile: Profile,
  settings: ExecutorSettings,
  notify: Notify,
): DriveState {
  const heads = headPositionFor(profile, settings, notify);
  const { mode = 'auto', maxCostPercent = DEFAULT_MAX_COST_PERCENT } = settings;
  // The other modes are fixed methods, which may cost what they will.
  const ledger = new CostLedger(mode === 'auto' ? maxCostPercent / 100 : 1);
  const state = new DriveState(disk, profile, heads, ledger, notify);
  const leastMs = heads ? leastBoundMs(heads) : (profile.rotation?.periodMs ?? 0);
  if (settings.maxWaitMs !== undefined && settings.maxWaitMs < leastMs) {
    notify(
      `This drive cannot keep every command within ${settings.maxWaitMs} ms. The least that it can keep is about ${leastMs.toFixed(1)} ms.`,
    );
  }
  return state;
}
