import type { Reputation } from '../../../client/core/reputation.js'
import type { PayStep, RaterRole, RaterStep, Refusal } from '../history.js'

interface Pair {
  payments: number
  /** By the payment's index. */
  readonly scores: Map<number, number>
  readonly disputed: Set<number>
}

/** What each rater should have recorded of each merchant. */
export class Reputations {
  readonly #pairs = new Map<string, Pair>()

  of(rater: RaterRole, payee: PayStep['payee']): Reputation {
    const { payments, scores, disputed } = this.#pair(rater, payee)
    const scoreSum = [...scores.values()].reduce((sum, score) => sum + score, 0)
    return { payments, feedbacks: scores.size, scoreSum, disputes: disputed.size }
  }

  /** The indexes of the payments that have a feedback or a dispute. */
  marked(rater: RaterRole, merchant: number): number[] {
    const { scores, disputed } = this.#pair(rater, merchant)
    return [...scores.keys(), ...disputed]
  }

  record(rater: RaterRole, merchant: number, count: number): void {
    this.#pair(rater, merchant).payments += count
  }

  take(step: RaterStep): Refusal | undefined {
    const { payments, scores, disputed } = this.#pair(step.rater, step.merchant)
    if (step.index >= payments) return 'NoSuchPayment'
    if (step.type === 'feedback') {
      if (scores.has(step.index)) return 'AlreadyRated'
      scores.set(step.index, step.score)
    } else {
      if (disputed.has(step.index)) return 'AlreadyDisputed'
      disputed.add(step.index)
    }
    return undefined
  }

  #pair(rater: RaterRole, payee: PayStep['payee']): Pair {
    const key = `${rater}/${payee}`
    const pair = this.#pairs.get(key) ?? { payments: 0, scores: new Map(), disputed: new Set() }
    this.#pairs.set(key, pair)
    return pair
  }
}
