import type { Attestation } from '../../../client/core/attestation.js'
import type { AttestorStep, PayStep, Refusal } from '../history.js'

interface Held {
  readonly merchant: number
  readonly attestor: number
  readonly expiresAt?: number
  revoked: boolean
}

/** What the registry should hold of one history's capability. */
export class Attestations {
  readonly #held = new Map<string, Held>()

  take(step: AttestorStep, now: number): Refusal | undefined {
    const { merchant, attestor } = step
    const key = `${merchant}/${attestor}`
    if (step.type === 'respond') {
      const expiresAt = step.lifetime && now + step.lifetime
      this.#held.set(key, { merchant, attestor, expiresAt, revoked: false })
    } else if (step.type === 'revokeAttestation') {
      const held = this.#held.get(key)
      if (!held) return 'NotOriginalAttestor'
      if (held.revoked) return 'AlreadyRevoked'
      held.revoked = true
    }
    return undefined
  }

  standing(
    payee: PayStep['payee'],
    attestor: number,
    now: number,
  ): Attestation['standing'] | undefined {
    const held = this.#held.get(`${payee}/${attestor}`)
    if (!held) return undefined
    if (held.revoked) return 'revoked'
    return held.expiresAt !== undefined && held.expiresAt <= now ? 'expired' : 'valid'
  }

  all(): Readonly<Held>[] {
    return [...this.#held.values()]
  }

  attestorsOf(payee: PayStep['payee']): number[] {
    return this.all().flatMap(({ merchant, attestor }) => (merchant === payee ? attestor : []))
  }

  expiries(): number[] {
    return this.all().flatMap(({ expiresAt }) => expiresAt ?? [])
  }
}
