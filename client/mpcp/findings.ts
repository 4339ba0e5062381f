import type { Check, Status } from '../audit/report.js'
import { InputError } from '../core/errors.js'

export type ArtifactName =
  | 'policyGrant'
  | 'signedBudgetAuthorization'
  | 'FleetPolicyAuthorization'
  | 'paymentPolicyDecision'
  | 'settlement'
  | 'settlementIntent'
  | 'trustBundle'
  | 'context'

export interface MpcpCheck extends Check {
  readonly artifact: ArtifactName
}

export interface Fault {
  /** The reference implementation's code, where it has one. */
  readonly reason: string
  readonly detail: string
}

export type Verdict<Contents = unknown> = {
  /** `unchecked` if nothing failed, but a signature could not be checked. */
  readonly status: Status
  readonly checks: readonly MpcpCheck[]
} & (
  | ({ readonly valid: true } & Contents)
  | ({ readonly valid: false; readonly artifact: ArtifactName } & Fault)
)

type Refusal = Fault & { readonly artifact: ArtifactName }

export function fault(reason: string, detail: string): Fault {
  return { reason, detail }
}

/** The checks of one verification, in order. The first that fails gives the reason. */
export class Findings {
  readonly checks: MpcpCheck[] = []
  #failure?: Refusal
  #doubt?: Refusal

  /** @param found What is wrong, if anything. */
  rule(artifact: ArtifactName, name: string, holds: string, found?: Fault): void {
    if (found) this.fail(artifact, name, found)
    else this.checks.push({ name, artifact, status: 'passed', detail: holds })
  }

  fail(artifact: ArtifactName, name: string, found: Fault): void {
    this.checks.push({ name, artifact, status: 'failed', ...found })
    this.#failure ??= { artifact, ...found }
  }

  /** What could not be checked, and holds the verdict back. */
  doubt(artifact: ArtifactName, name: string, found: Fault): void {
    this.checks.push({ name, artifact, status: 'unchecked', detail: found.detail })
    this.#doubt ??= { artifact, ...found }
  }

  /** What was not checked, and does not hold the verdict back. */
  note(artifact: ArtifactName, name: string, detail: string): void {
    this.checks.push({ name, artifact, status: 'unchecked', detail, optional: true })
  }

  /** An artifact's contents, or undefined and a failed check if `reader` throws `InputError`. */
  read<Value>(artifact: ArtifactName, reader: () => Value): Value | undefined {
    try {
      return reader()
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      const fleet = artifact === 'FleetPolicyAuthorization'
      const reason = fleet ? 'invalid_fpa_schema' : `invalid_artifact: ${error.message}`
      this.fail(artifact, 'schema', fault(reason, error.message))
      return undefined
    }
  }

  get failed(): boolean {
    return this.#failure !== undefined
  }

  /** @param contents Missing only after a failure. */
  verdict<Contents>(contents: Contents | undefined, allowUnchecked = false): Verdict<Contents> {
    const { checks } = this
    const status = this.#failure ? 'failed' : this.#doubt ? 'unchecked' : 'passed'
    const refusal = this.#failure ?? (allowUnchecked ? undefined : this.#doubt)
    if (refusal) return { valid: false, status, ...refusal, checks }
    return Object.assign({ valid: true as const, status, checks } as const, contents)
  }
}
