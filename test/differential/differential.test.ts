import { expect, test } from 'vitest'
import { REASONS, type Reason } from '../../client/core/decision.js'
import { MAX_LIMITS } from '../../client/core/terms.js'
import { useLocalnet } from '../support/localnet.js'
import type { Verdict } from './history.js'
import { Lockstep } from './lockstep.js'

const { GRANTGATE_SEED, GRANTGATE_HISTORIES } = process.env
const seed = GRANTGATE_SEED || '1'
const histories = Number(GRANTGATE_HISTORIES || 12)
if (!Number.isSafeInteger(histories) || histories < 1) {
  throw new Error('GRANTGATE_HISTORIES is a whole number from 1')
}

/** The first is Solana's alone, and the others need a token that misbehaves. */
const OUT_OF_REACH: readonly Reason[] = ['PayeeAccountMissing', 'TransferFailed', 'PayeeUnderpaid']

const HANG_MS_PER_HISTORY = 30_000

const net = useLocalnet()

test(
  'the rules, the program and the contract agree at every step of random histories',
  async () => {
    const lockstep = await Lockstep.on(net)
    const verdicts: Verdict[] = []
    for (let history = 1; history <= histories; history++) {
      verdicts.push(...(await lockstep.play(seed, history)))
    }

    // Agreement says little unless the histories reach every check. Another seed need not.
    if (GRANTGATE_SEED || GRANTGATE_HISTORIES) return
    const met = new Set(verdicts.map(({ reason }) => reason))
    const unmet = (Object.keys(REASONS) as Reason[]).filter((reason) => !met.has(reason))
    expect(unmet).toEqual(OUT_OF_REACH)
    expect(new Set(verdicts.map(({ limit }) => limit)).size).toBe(MAX_LIMITS)
    const allowed = verdicts.filter(({ reason }) => reason === 'Allow')
    expect(allowed.length / verdicts.length).toBeGreaterThan(0.3)
  },
  histories * HANG_MS_PER_HISTORY,
)
