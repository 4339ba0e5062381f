import { test } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import { ROUND, WITH_POLICIES } from './generate/plan.js'
import { Lockstep, type Played } from './lockstep.js'
import { expectFullReach, expectPolicyReach } from './reach.js'

const { GRANTGATE_SEED, GRANTGATE_HISTORIES } = process.env
/** Few seeds reach every check in so few histories. */
const seed = GRANTGATE_SEED || '3'
const histories = Number(GRANTGATE_HISTORIES || ROUND)
if (!Number.isSafeInteger(histories) || histories < 1) {
  throw new Error('GRANTGATE_HISTORIES is a whole number from 1')
}

/** The set-up counts as one more history. */
const HANG_MS_PER_HISTORY = 30_000

const net = useLocalnet()

test(
  'the rules, the program and the contract agree at every step of random histories',
  async () => {
    const lockstep = await Lockstep.on(net)
    const played: Played[] = []
    for (let history = 1; history <= histories; history++) {
      played.push(await lockstep.play(seed, history))
    }
    const withPolicies: Played[] = []
    for (let history = 1; history <= WITH_POLICIES; history++) {
      withPolicies.push(await lockstep.playWithPolicies(seed, history))
    }
    // Agreement says little unless the histories reach every check. Another seed need not.
    if (GRANTGATE_SEED || GRANTGATE_HISTORIES) return
    expectFullReach(played)
    expectPolicyReach(withPolicies)
  },
  (histories + WITH_POLICIES + 1) * HANG_MS_PER_HISTORY,
)
