/** What one rater has recorded of one payee. */
export interface Reputation {
  readonly payments: number
  readonly feedbacks: number
  /** Each feedback scores from 0 to 100. */
  readonly scoreSum: number
  readonly disputes: number
}

/** For tiers 1 to 4: the fewest payments, the most disputes in 100 payments, the lowest mean score. */
const TIERS = [
  [1, 20, 40],
  [10, 10, 60],
  [50, 5, 75],
  [250, 2, 90],
] as const

/** From 0 to 4, or undefined for a payee who is unrated. */
export function tierOf({
  payments,
  feedbacks,
  scoreSum,
  disputes,
}: Reputation): number | undefined {
  if (payments === 0) return undefined
  return TIERS.filter(
    ([fewest, most, lowest]) =>
      payments >= fewest && disputes * 100 <= payments * most && scoreSum >= feedbacks * lowest,
  ).length
}
