import { expect, it } from 'vitest'
import { STEPS } from '../../scripts/soak/proxy.js'
import { soak } from '../../scripts/soak/soak.js'
import { newDatabase, POSTGRES } from './support.js'

it('settles once or reports a failure, with a facilitator killed at each step', async () => {
  const postgres = POSTGRES && (await newDatabase('PostgreSQL'))

  const { settled, failed, kills } = await soak({
    seed: 'ci',
    payments: 72,
    cycles: 1,
    postgres: postgres || undefined,
  })

  expect(kills).toEqual(STEPS.map(({ name }) => name))
  // Only the two grants that run out may refuse any.
  expect(failed).toBeGreaterThan(0)
  expect(settled).toBeGreaterThanOrEqual(48)
}, 400_000)
