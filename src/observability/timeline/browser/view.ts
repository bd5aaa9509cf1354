import { formatDuration, toTimestamp } from '../../../model/time.js';

export interface Span {
  readonly start: number;
  readonly end: number;
}

const SHORTEST_SPAN = 10;

/** What all charts share: the time on screen, and which jobs stand out. */
export class View {
  #whole: Span = { start: 0, end: SHORTEST_SPAN };
  #zoomed: Span | undefined;
  #search = '';
  #focus: string | undefined;
  #frame: number | undefined;

  constructor(
    readonly timestamps: boolean,
    private readonly draw: () => void,
  ) {}

  get span(): Span {
    return this.#zoomed ?? this.#whole;
  }

  get isZoomed(): boolean {
    return this.#zoomed !== undefined;
  }

  /** The job that the pointer is on, or that a search has narrowed down to. */
  get focus(): string | undefined {
    return this.#focus;
  }

  setWhole({ start, end }: Span): void {
    this.#whole = { start, end: Math.max(end, start + SHORTEST_SPAN) };
    this.redraw();
  }

  /** Shows as much of the span as lies in the data, or everything. */
  zoomTo(span?: Span): void {
    const { start: first, end: last } = this.#whole;
    const length = span === undefined ? Infinity : Math.max(SHORTEST_SPAN, span.end - span.start);
    const start = Math.min(Math.max(span?.start ?? first, first), last - length);
    this.#zoomed = length < last - first ? { start, end: start + length } : undefined;
    this.redraw();
  }

  zoomBy(factor: number, around = (this.span.start + this.span.end) / 2): void {
    const { start, end } = this.span;
    this.zoomTo({ start: around - (around - start) * factor, end: around + (end - around) * factor });
  }

  /** Moves by a share of the time on screen. */
  pan(share: number): void {
    const { start, end } = this.span;
    const shift = (end - start) * share;
    this.zoomTo({ start: start + shift, end: end + shift });
  }

  search(text: string): void {
    this.#search = text.trim().toLowerCase();
    this.redraw();
  }

  matches(name: string): boolean {
    return this.#search === '' || name.toLowerCase().includes(this.#search);
  }

  focusOn(name: string | undefined): void {
    if (name === this.#focus) return;
    this.#focus = name;
    this.redraw();
  }

  formatTime(time: number): string {
    return this.timestamps ? toTimestamp(time).replace('T', ' ').replace('Z', '') : formatDuration(time);
  }

  /** Any number of changes within a frame cost one drawing. */
  redraw(): void {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = undefined;
      this.draw();
    });
  }
}
