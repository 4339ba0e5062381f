import type { LocalChain } from '../../../localnet/index.js'
import { type Contender, type Route, type Side, startContender, type Timing } from './contender.js'

const ROUNDS = 3
const PAYMENTS_A_CLIENT = 4

export type Race = Record<Side, Record<Route, Timing[]>>

/** As a stock merchant does, it verifies each payment and then settles it. */
async function round(contender: Contender, each: number): Promise<Record<Route, Timing>> {
  const bodies = await contender.sign(each)
  return {
    verify: await contender.post('verify', bodies),
    settle: await contender.post('settle', bodies),
  }
}

/** The two take turns, so that whatever else loads the machine weighs on both. The first turn warms up. */
export async function race(local: LocalChain): Promise<Race> {
  const timings: Race = { ours: { verify: [], settle: [] }, stock: { verify: [], settle: [] } }
  const contenders = new Map<Side, Contender>()
  try {
    for (const side of ['ours', 'stock'] as const)
      contenders.set(side, await startContender(local, side))
    for (let turn = 0; turn <= ROUNDS; turn++) {
      for (const [side, contender] of contenders) {
        const { verify, settle } = await round(contender, PAYMENTS_A_CLIENT)
        if (turn === 0) continue
        timings[side].verify.push(verify)
        timings[side].settle.push(settle)
      }
    }
    return timings
  } finally {
    for (const contender of contenders.values()) await contender.close()
  }
}

/** Our heap in bytes after one round of payments, and after ten. */
export async function heaps(local: LocalChain): Promise<Record<'first' | 'tenth', number>> {
  const contender = await startContender(local, 'ours')
  try {
    await round(contender, PAYMENTS_A_CLIENT)
    const first = await contender.heap()
    for (let turn = 1; turn < 10; turn++) await round(contender, PAYMENTS_A_CLIENT)
    return { first, tenth: await contender.heap() }
  } finally {
    await contender.close()
  }
}
