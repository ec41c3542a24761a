import { type FoundModel, findModel } from "../workspace/jobs.js";
import type { Models } from "../workspace/models.js";

/** The model that a reference resolves to. It is reloaded when its alias moves or its name gets a new version. */
export class LiveModel {
  private checked = Date.now();

  private constructor(
    private readonly models: Models,
    private readonly reference: string,
    /** Always fully loaded and ready to score, so that no request is delayed or lost during a reload. */
    public current: FoundModel,
  ) {}

  /** Opens a folder, `NAME`, `NAME@3` or `NAME@alias`. */
  static async open(models: Models, reference: string): Promise<LiveModel> {
    return new LiveModel(models, reference, prepared(await findModel(models, reference)));
  }

  /**
   * Checks whether the reference has moved, unless that was checked in the last `maxAge` ms. Returns whether the model
   * changed.
   */
  async refresh(maxAge = 0): Promise<boolean> {
    const { version } = this.current;
    if (!version || Date.now() - this.checked < maxAge) return false;
    this.checked = Date.now();
    const now = await this.models.resolve(this.reference);
    if (now.version === version.version) return false;
    this.current = prepared(await findModel(this.models, `${now.name}@${now.version}`));
    return true;
  }
}

/** Compiles the model's scorer, so that a model which cannot score is refused before it is served. */
function prepared(found: FoundModel): FoundModel {
  void found.model.scorer;
  return found;
}
