import { combine, type Decisions, type Technique, type TechniqueFactory } from './decisions.js';
import type { DriveState } from './drive-state/state.js';
import { TECHNIQUES_OF } from './modes.js';
import type { ExecutorSettings, TechniqueName } from './settings.js';
import { NEEDED_FOR_BOUND } from './settings.js';
import { waitBound } from './techniques/wait-bound.js';

/** The techniques of one executor, and the decisions that those in use add up to. */
export class ActiveTechniques {
  decisions: Decisions;
  readonly backedOff = new Set<TechniqueName>();
  private readonly techniques = new Map<TechniqueName, Technique>();
  private readonly bound: Technique[];

  constructor({ mode = 'auto', without = [], maxWaitMs }: ExecutorSettings, state: DriveState) {
    for (const [name, create] of Object.entries(TECHNIQUES_OF[mode]) as [TechniqueName, TechniqueFactory][]) {
      if (!without.includes(name)) this.techniques.set(name, create(state));
    }
    this.bound = maxWaitMs === undefined ? [] : [waitBound(maxWaitMs)];
    this.decisions = this.combined();
  }

  mayBackOff(name: TechniqueName): boolean {
    return this.isInUse(name) && !(this.bound.length > 0 && NEEDED_FOR_BOUND.includes(name));
  }

  backOff(name: TechniqueName): void {
    this.backedOff.add(name);
    this.decisions = this.combined();
  }

  /** False while a technique that it needs is backed off, since that one has to be tried first, and alone. */
  resume(name: TechniqueName): boolean {
    if (!this.hasNeeds(name)) return false;
    this.backedOff.delete(name);
    this.decisions = this.combined();
    return true;
  }

  private isInUse(name: TechniqueName): boolean {
    return this.techniques.has(name) && !this.backedOff.has(name) && this.hasNeeds(name);
  }

  private hasNeeds(name: TechniqueName): boolean {
    const needs = this.techniques.get(name)?.needs;
    return needs === undefined || this.isInUse(needs);
  }

  private combined(): Decisions {
    const inUse = [...this.techniques].filter(([name]) => this.isInUse(name));
    return combine([...inUse.map(([, technique]) => technique), ...this.bound]);
  }
}
