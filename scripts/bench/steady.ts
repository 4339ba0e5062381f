const SAMPLES = 5

export function median(values: readonly number[]): number {
  return values.toSorted((one, other) => one - other)[values.length >> 1] ?? Number.NaN
}

/** The median cost of several rounds, after one that pays for every first write. */
export async function steady(round: () => Promise<number>): Promise<number> {
  await round()
  const costs: number[] = []
  while (costs.length < SAMPLES) costs.push(await round())
  return median(costs)
}
