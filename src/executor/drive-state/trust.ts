/** The recent share of failed predictions is an average over about this many. */
const MEMORY = 16;
const DISTRUST_SHARE = 0.5;
const TRUST_AGAIN_SHARE = 0.2;

/** Whether the map's predictions have lately come true. */
export class Trust {
  holds = true;
  private failureShare = 0;

  constructor(private readonly onDistrust: () => void) {}

  confirm(): void {
    this.failureShare -= this.failureShare / MEMORY;
    if (this.failureShare < TRUST_AGAIN_SHARE) this.holds = true;
  }

  /** `weight` is how many failed predictions this one counts as. */
  refute(weight: number): void {
    this.failureShare += (weight * (1 - this.failureShare)) / MEMORY;
    if (!this.holds || this.failureShare <= DISTRUST_SHARE) return;
    this.holds = false;
    this.onDistrust();
  }
}
