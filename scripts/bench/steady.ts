const SAMPLES = 5

/** The median cost of several rounds, after one that pays for every first write. */
export async function steady(round: () => Promise<number>): Promise<number> {
  await round()
  const costs: number[] = []
  while (costs.length < SAMPLES) costs.push(await round())
  return costs.sort((one, other) => one - other)[(SAMPLES - 1) / 2] as number
}
