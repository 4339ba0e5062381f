import { writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { describe, expect, it } from 'vitest'
import { InputError } from '../../client/core/errors.js'
import { readSentinelConfig } from '../../services/sentinel/config.js'
import { firstExcess } from '../../services/sentinel/rules.js'
import type { Movement } from '../../services/sentinel/types.js'
import { newFolder } from '../support/folder.js'
import { thrown } from '../support/scene.js'

const chain = { network: 'evm-localnet', rpc: 'http://127.0.0.1:1', owner: `0x${'11'.repeat(20)}` }

function read(changes: object) {
  const folder = newFolder()
  writeFileSync(join(folder, 'good'), `whsec_${Buffer.alloc(24).toString('base64')}`)
  writeFileSync(join(folder, 'short'), 'whsec_s3cretAA')
  writeFileSync(join(folder, 'config'), JSON.stringify({ chains: [chain], ...changes }))
  return readSentinelConfig(join(folder, 'config'))
}

describe('the configuration', () => {
  it('of the example has its rules on both chains, and paths from its folder', async () => {
    const { chains, database } = await readSentinelConfig('examples/sentinel.yaml')
    const rules = [
      { limit: { window: 3_600, maxAmount: 6_000_000n }, pauses: true },
      { kind: 'new_payee', known: [expect.any(String)] },
      { amount: 3_000_000n, pauses: false },
    ]
    expect(chains).toMatchObject([{ rules }, { rules }])
    expect(database).toBe(resolve('.grantgate/sentinel.db'))
  })

  it('binds an amount to its token, and a count to all', async () => {
    const dai = { address: `0x${'22'.repeat(20)}`, symbol: 'DAI', decimals: 18 }
    const rules = [{ rate: '3 payments and 2 dai per day' }, { rate: '3 payments per day' }]
    const { chains } = await read({ chains: [{ ...chain, tokens: [dai], rules }] })
    expect(chains[0]?.rules).toMatchObject([
      { token: dai.address, limit: { maxAmount: 2n * 10n ** 18n, maxCount: 3 } },
      { token: undefined },
    ])
  })

  it.each([
    [{ rules: [{ action: 'pause' }] }, 'a rule has one of'],
    [{ rules: [{ new_payee: true, rate: '1 USDC per day' }] }, 'a rule has one of'],
    [{ rules: [{ payment_over: 5 }] }, 'such as 5 USDC'],
    [{ rules: [{ payment_over: '5 DAI' }] }, 'names no token'],
    [{ rules: [{ rate: '5 USDC' }] }, 'is not a limit'],
    [{ rule: [] }, 'rule'],
    [{ chains: [chain, chain] }, 'listed twice'],
    [{ chains: [{ ...chain, known_payees: ['0x1'] }] }, 'not an EVM address'],
    [{ interval: '1 hour' }, 'at most a minute'],
    [{ webhooks: [{ url: 'http://127.0.0.1:1', secret_file: 'short' }] }, '24 to 64'],
    [{ webhooks: [{ url: 'http://a:s3cret@127.0.0.1:1', secret_file: 'good' }] }, 'no password'],
  ])('refuses %j', async (changes, words) => {
    const { message } = await thrown(InputError, read(changes))
    expect(message).toContain(words)
    expect(message).not.toContain('s3cret')
  })
})

it('a rate is over a sliding window that holds news, and its maximum is allowed', () => {
  const excess = (times: number[], isNew = (_: Movement) => true) => {
    const spends = times.map((time) => ({ time, amount: 5n }) as Movement)
    return firstExcess({ window: 60, maxAmount: 10n }, spends, new Set(spends.filter(isNew)))?.time
  }
  expect([excess([0, 30, 60, 90]), excess([0, 30, 59, 90])]).toEqual([undefined, 59])
  expect(excess([0, 30, 59], ({ time }) => time === 0)).toBe(0)
  expect(excess([0, 60, 61, 62], ({ time }) => time === 0)).toBeUndefined()
})
