/** What a caller lets the library do, and wants to hear of. */
export interface Access {
  signal?: AbortSignal;
  /** Each as "Name: value". */
  headers?: string[];
  /** Set where the login in the environment is meant for another server. */
  isAnonymous?: boolean;
  /** Gets the count of each further piece of the logs' bytes, and their total where that is known. */
  onBytes?(count: number, total: number | undefined): void;
  /** Called before a wait for a running application's heartbeats. */
  onWait?(): void;
  /** Whether a file or a folder, by its real path, may be read. */
  mayRead?(place: string): boolean;
  mayReach?(url: URL): boolean;
}
