import { readFileSync } from 'node:fs'
import { base58 } from '@scure/base'
import { describe, expect, it } from 'vitest'
import { parse } from 'yaml'
import { InputError } from '../core/errors.js'
import { NETWORKS } from '../core/networks.js'
import { type Policy, termsOf } from '../core/policy.js'
import { DAY, HOUR, MINUTE, NEVER, WEEK } from '../core/time.js'
import { MAX_POLICY_BYTES, PolicyError, parsePolicy } from './parse.js'

const at = (time: string): number => Date.parse(time) / 1000
const address = (index: number): string => `0x${index.toString(16).padStart(40, '0')}`
const example = (name: string): string =>
  readFileSync(new URL(`../../examples/${name}.yaml`, import.meta.url), 'utf8')

const NOW = at('2026-06-01T12:00:00Z')
const AGENT = '0xe29A6a9862cCB12f21e78C35D99603035efE8e4a'
const MERCHANT = '0xAA559ec72f89ff666F277697524d620941BDf778'
const SOLANA_MERCHANT = 'DDWTyXy5FG8BuYmW7wgnsP3Pqa1L8y3eKFrPTdoAXDU4'
const USDC = NETWORKS.base.usdc
const EVM = example('evm')

const SMALLEST = {
  network: 'base',
  agent: AGENT,
  budget: '50 USDC',
  payees: 'anyone',
  expires: '30d',
}

/** The smallest policy with `setting` at its end, from line 5 or 6, in place of the same key. */
function withSetting(setting: string): string {
  const others = Object.entries(SMALLEST).filter(([key]) => !setting.startsWith(`${key}:`))
  return [...others.map(([key, value]) => `${key}: ${value}`), setting].join('\n')
}

function read(source: string | Uint8Array): Policy {
  return parsePolicy(source, { now: NOW, name: 'policy.yaml' })
}

function refusal(source: string | Uint8Array): PolicyError {
  try {
    read(source)
  } catch (error) {
    if (error instanceof PolicyError) return error
    throw error
  }
  throw new Error('the policy was accepted')
}

describe('the examples', () => {
  const standard = {
    budget: 50_000_000n,
    maxPayment: 5_000_000n,
    limits: [
      { window: DAY, maxAmount: 10_000_000n },
      { window: MINUTE, maxCount: 60 },
    ],
    end: NOW + 30 * DAY,
  }

  it('evm.yaml', () => {
    expect(read(EVM)).toEqual({
      ...standard,
      network: 'eip155:31337',
      agent: AGENT,
      token: { address: NETWORKS['evm-localnet'].usdc, symbol: 'USDC', decimals: 6 },
      payees: [MERCHANT],
      guardian: '0x726786C297FC67c8399A26d84Eb8A45353745eBd',
    })
  })

  it('solana.yaml', () => {
    expect(read(example('solana'))).toEqual({
      ...standard,
      network: NETWORKS['solana-localnet'].id,
      agent: 'AYqnMQTTAmQqRXkN6NQD6NhXqSbLUz6o2NzZxJnboS3z',
      token: { address: NETWORKS['solana-localnet'].usdc, symbol: 'USDC', decimals: 6 },
      payees: [SOLANA_MERCHANT],
      guardian: '5PPdyhG25iT3DXdRyKmFS4g7sdEkg4hKGk5c1MW7F8NA',
    })
  })

  it('custom-token.yaml', () => {
    expect(read(example('custom-token'))).toEqual({
      network: 'eip155:8453',
      agent: AGENT,
      token: { address: '0x50c5725949A6F0c72E6C4a641F24049A917DB0Cb', symbol: 'DAI', decimals: 18 },
      budget: 1200n * 10n ** 18n,
      maxPayment: 25n * 10n ** 16n,
      limits: [{ window: 30 * DAY, maxAmount: 100n * 10n ** 18n, maxCount: 500 }],
      payees: 'anyone',
      start: at('2040-01-01T00:00:00Z'),
      end: at('2040-12-31T23:00:00Z'),
    })
  })
})

describe('the same policy', () => {
  const json = parse(EVM, { schema: 'failsafe' })
  it.each([
    ['with a byte-order mark', `\uFEFF${EVM}`],
    ['in UTF-16', Buffer.from(`\uFEFF${EVM}`, 'utf16le')],
    ['with CRLF', EVM.replaceAll('\n', '\r\n')],
    ['with CR', EVM.replaceAll('\n', '\r')],
    ['with Unicode line separators', EVM.replaceAll('\n', '\u2028')],
    ['with non-breaking spaces', EVM.replaceAll(' ', '\u00A0')],
    ['in lower case', EVM.toLowerCase()],
    ['with addresses in upper case', EVM.replace(/0x\w+/g, (found) => found.toUpperCase())],
    ['between document markers', `%YAML 1.1\n---\n${EVM}...\n`],
    ['before an empty document', `${EVM}---\n`],
    ['with a block scalar', EVM.replace('max_payment: ', 'max_payment: >-\n  ')],
    ['with comments', `#TODO: review\n# starts: 2030-01-01\n${EVM}`],
    ['with its version', `version: 1\n${EVM}`],
    ['with its token named', `token: usdc\n${EVM}`],
    ['in JSON', JSON.stringify(json)],
    ['in JSON with tabs', JSON.stringify(json, null, '\t')],
  ])('%s', (_, source) => {
    expect(read(source)).toEqual(read(EVM))
  })
})

describe('spellings', () => {
  const tenPer = (window: number): Partial<Policy> => ({
    limits: [{ window, maxAmount: 10_000_000n }],
  })
  const both = { limits: [{ window: WEEK, maxAmount: 2_000_000n, maxCount: 1 }] }

  it.each<[string, Partial<Policy>]>([
    ['budget: 4.02usdc', { budget: 4_020_000n }],
    ['budget: 0.100 USDC', { budget: 100_000n }],
    ['budget: 1.125 USDC', { budget: 1_125_000n }],
    ['budget: 9007199254.740993 USDC', { budget: 9_007_199_254_740_993n }],
    ['limits: 10 usdc/day', tenPer(DAY)],
    ['limits: 10 USDC a day', tenPer(DAY)],
    ['limits: 10 USDC an hour', tenPer(HOUR)],
    ['limits: [10 USDC per 6 hours]', tenPer(6 * HOUR)],
    ['limits: 10 USDC / 12h', tenPer(12 * HOUR)],
    ['limits: 10 USDC every 90 sec', tenPer(90)],
    ['limits: 2 USDC and 1 payment per week', both],
    ['limits: 1 payment AND 2 USDC Per 7 Days', both],
    ['expires: in 30 days', { end: NOW + 30 * DAY }],
    ['expires: Never', { end: NEVER }],
    ['expires: 2028-02-29', { end: at('2028-02-29T00:00:00Z') }],
    ['expires: 2027/01/31', { end: at('2027-01-31T00:00:00Z') }],
    ['expires: 1 Feb 2027', { end: at('2027-02-01T00:00:00Z') }],
    ['expires: February 1, 2027 09:30 UTC', { end: at('2027-02-01T09:30:00Z') }],
    ['expires: 2027-01-01T00:00+05:30', { end: at('2026-12-31T18:30:00Z') }],
    ['expires: 2027-01-01T00:00:00.900Z', { end: at('2027-01-01T00:00:00Z') }],
    ['starts: 2026-06-02T00:00:00.100Z', { start: at('2026-06-02T00:00:01Z') }],
    ['starts: 2 days', { start: NOW + 2 * DAY, end: NOW + 30 * DAY }],
    [`payees: ${MERCHANT}`, { payees: [MERCHANT] }],
    [`payees: [${MERCHANT}, ${MERCHANT.toLowerCase()}]`, { payees: [MERCHANT] }],
    [`payees: [${address(1)}]`, { payees: [address(1)] }],
    ['network: eip155:8453', { network: 'eip155:8453' }],
  ])('%s', (setting, expected) => {
    const policy = read(withSetting(setting))
    expect(policy).toMatchObject(expected)
    expect(() => termsOf(policy, address(999))).not.toThrow()
  })

  it('counts durations from the wall clock by default', () => {
    expect(parsePolicy(EVM).end).toBeCloseTo(Date.now() / 1000 + 30 * DAY, -2)
  })
})

describe('refusals', () => {
  it('name the file, the line, the cause and the fix', () => {
    const error = refusal(EVM.replace('max_payment', 'max_paymnet'))
    expect(error).toBeInstanceOf(InputError)
    expect(error.line).toBe(6)
    expect(error.message).toBe(
      'policy.yaml:6: unknown key "max_paymnet": did you mean max_payment?',
    )
  })

  const payees = (count: number): string =>
    `payees:${Array.from({ length: count }, (_, index) => `\n- ${address(index + 1)}`).join('')}`

  // The fault of each is on its last line.
  it.each([
    ['maxPayment: 5 USDC', 'did you mean max_payment?'],
    ['colour: blue', 'the keys are network, agent'],
    ['__proto__: x', 'unknown key'],
    ['max_payment: 5 USDC\n"max_payment": 50 USDC', 'given twice'],
    ['max_payment:', 'empty'],
    ['max_payment: ""', 'empty'],
    ['max_payment: null', 'not an amount'],
    ['? max_payment', 'empty'],
    [': 5 USDC', 'empty'],
    ['max_payment: [5 USDC]', 'expected one value'],
    ['max_payment:5 USDC', 'space is missing'],
    ['version: 2', 'only version 1'],
    ['network: bse', 'unknown network'],
    ['budget: 50', 'write it like 50 USDC'],
    ['budget: $50', 'not an amount in USDC'],
    ['budget: 50 DAI', 'or set token'],
    ['budget: 50k USDC', 'not an amount'],
    ['budget: 5e3 USDC', 'not an amount'],
    ['budget: 0.00 USDC', 'more than zero'],
    ['budget: -5 USDC', 'more than zero'],
    ['budget: 1,000 USDC', 'ambiguous'],
    ['budget: 1\u202F000 USDC', 'ambiguous'],
    ['budget: 1.000.000 USDC', 'ambiguous'],
    ['budget: 1.000 USDC', 'write 1000 or 1'],
    ['budget: 20.500 USDC', 'write 20500 or 20.5'],
    ['budget: 05 USDC', 'leading zero'],
    ['budget: 0.0000001 USDC', 'too many decimals: USDC has 6'],
    [`budget: ${10n ** 23n} USDC`, 'the chain holds no amount over'],
    ['budget: “50 USDC”', 'curly quotes'],
    ['budget: 50 USDC#total', 'only after a space'],
    ['budget: \u202E05 USDC', 'U+202E'],
    ['#max_payment: 5 USDC', 'turns this setting off'],
    ['limits:\n  - 1 USDC per day\n  #- 5 payments per hour', 'turns this setting off'],
    ['limits:', 'empty'],
    ['limits: []', 'the list is empty'],
    ['limits:\n  - 1 USDC per day\n  - #5 payments per hour', 'empty'],
    ['limits:\n\t- 1 USDC per day', 'tabs'],
    ['limits: 10 USDC', 'not a limit'],
    ['limits: 10 per day', 'not an amount in USDC'],
    ['limits: 0 USDC and 5 payments per day', 'more than zero'],
    ['limits: 5 USDC and 0 payments per day', 'more than zero'],
    ['limits: 1.5 payments per day', 'not a whole number'],
    ['limits: 1000001 payments per day', 'from 1 to 1000000'],
    ['limits: 1 USDC and 2 USDC per day', 'at most one amount'],
    ['limits: 1 USDC per day, 5 payments per hour', 'one window'],
    ['limits: 1 USDC per 0 days', 'more than zero'],
    ['limits: 1 USDC per 99999 days', 'from 1 to 49710'],
    ['limits: 1 USDC per hours', 'needs a number'],
    ['limits: 1 USDC per d', 'needs a number'],
    ['limits: 1 USDC per 5m', 'minutes or months'],
    ['limits: 1 USDC per 1s', 'not a length of time'],
    ['limits: 1 USDC per month', '30 days'],
    [`limits:${'\n- 1 USDC per day'.repeat(5)}`, 'at most 4 limits'],
    ['payees:', 'empty'],
    ['payees: []', 'the list is empty'],
    [`payees:\n- ${MERCHANT}\n- anyone`, 'cannot be in a list'],
    [`payees: ${SOLANA_MERCHANT}`, 'not an EVM address'],
    [`payees: ${MERCHANT.replace('AA', 'Aa')}`, 'checksum'],
    [`guardian: ${address(0)}`, 'zero address'],
    ['expires: 30', 'not a time'],
    ['expires: 30w', 'not a length of time'],
    ['expires: 1 year', '365 days'],
    ['expires: -1d', 'more than zero'],
    ['expires: 01/02/2027', 'ambiguous'],
    ['expires: 2027-01-01 12:00', 'needs a zone'],
    ['expires: 2027-01-01 12:00 CST', 'needs a zone'],
    ['expires: 2027-02-29', 'does not exist'],
    ['expires: 2027-13-01', 'does not exist'],
    ['expires: 2026-06-01T12:00Z', 'has already passed'],
    ['expires: 9999-12-31T23:00-05:00', '1970 to 9999'],
    ['starts: 1969-12-31', '1970 to 9999'],
    ['starts: never', 'not a time'],
    ['token: DAI', 'describe the token in full'],
    [`token: { address: ${USDC}, symbol: USDC, decimals: 18 }`, 'which has 6 decimals'],
    [`token: { address: ${USDC.toLowerCase()}, symbol: X, decimals: 7 }`, 'which has 6 decimals'],
    [`token: { address: ${address(1)}, symbol: USDC }`, 'decimals is missing'],
    [`token: { address: ${address(1)}, symbol: X, decimals: 25 }`, 'from 0 to 24'],
    [`token: { address: ${address(1)}, symbol: 1X, decimals: 2 }`, 'not a letter'],
    [`token:\n  address: ${address(1)}\n  max_payment: 5 USDC`, 'token: unknown key'],
    ['max_payment: &cap 5 USDC', 'anchors'],
    ['max_payment: *cap', 'aliases'],
    ['<<: { max_payment: 5 USDC }', 'unknown key "<<"'],
    ['max_payment: !!str 5 USDC', 'tags'],
    ['---\nmax_payment: 5 USDC', 'second YAML document'],
    ['...\nmax_payment: 5 USDC', 'second YAML document'],
    ['```', 'Markdown fence'],
    ['// note', 'a comment starts with #'],
  ])('%j', (setting, cause) => {
    const source = withSetting(setting)
    const error = refusal(source)
    expect(error.message).toContain(cause)
    expect(error.line).toBe(source.split('\n').length)
  })

  it.each([
    ['an item under an item', EVM.replace('  - 60', '    - 60'), 8, 'runs on into the next line'],
    ['a key under a key', EVM.replace('limits:', ' limits:'), 6, 'indentation'],
    ['an end before the start', `${EVM}starts: 2027-01-01`, 15, 'a duration counts from now'],
    ['a network without a known USDC', withSetting('network: eip155:10'), 1, 'token is missing'],
    ['EVM addresses on Solana', EVM.replace(': evm-', ': solana-'), 3, 'not a Solana address'],
    ['a legacy code page', Buffer.from(`${EVM}# café`, 'latin1'), 16, 'save the file as UTF-8'],
    ['only comments', '# nothing\n', 1, 'holds no policy'],
    ['a list', '- budget: 50 USDC', 1, 'expected "key: value"'],
    ['deep brackets', '['.repeat(MAX_POLICY_BYTES), 1, 'nested too deeply'],
    ['deep dashes', `${'- '.repeat(30_000)}x\ny`, 1, 'nested too deeply'],
    ['a large file', EVM + '#'.repeat(MAX_POLICY_BYTES), 1, 'larger than 65536 bytes'],
  ])('%s', (_, source, line, cause) => {
    expect(refusal(source)).toMatchObject({ line, message: expect.stringContaining(cause) })
  })

  it.each(Object.keys(SMALLEST))('no %s', (key) => {
    const source = JSON.stringify({ ...SMALLEST, [key]: undefined })
    expect(refusal(source).message).toContain(`${key} is missing`)
  })

  it('one payee past the most', () => {
    expect(read(withSetting(payees(256))).payees).toHaveLength(256)
    expect(refusal(withSetting(payees(257))).message).toMatch(/:262: .*at most 256 payees/)
  })

  it("one unit past Solana's range", () => {
    const budget = (amount: string): string => example('solana').replace('50 USDC', amount)
    expect(read(budget('18446744073709.551615 USDC')).budget).toBe(2n ** 64n - 1n)
    expect(refusal(budget('18446744073709.551616 USDC')).message).toContain('no amount over')
  })

  it('a clock in milliseconds', () => {
    expect(() => parsePolicy(EVM, { now: NOW * 1000 })).toThrow('now must be in Unix seconds')
  })
})

describe('a pasted private key', () => {
  const bytes = Uint8Array.from({ length: 64 }, (_, index) => (index * 73 + 41) % 256)
  const hex = Buffer.from(bytes.subarray(0, 32)).toString('hex')
  const keys = [...Object.keys(SMALLEST), 'token', 'limits', 'starts', 'guardian', 'version']

  it.each([
    ['hex', hex],
    ['0x hex', `0x${hex}`],
    ['base58', base58.encode(bytes)],
    ['base64', Buffer.from(hex, 'hex').toString('base64')],
    ['a JSON array', JSON.stringify([...bytes])],
    ['a seed phrase', 'absent canyon dove elbow fiscal gauge hint ivory jazz kiwi lunar mango'],
  ])('in %s is never shown', (_, secret) => {
    const settings = [
      ...keys.map((key) => `${key}: ${secret}`),
      ...['', '"', '*', '!', '|', '%', '@', '] '].map((prefix) => prefix + secret),
      `${secret}: x`,
      `budget: ${secret} USDC`,
      `limits: 1 USDC per ${secret}`,
      `token: { address: ${USDC}, decimals: 6, symbol: ${secret} }`,
    ]
    for (const setting of settings) {
      expect(refusal(withSetting(setting)).message).not.toContain(secret.slice(4, 16))
    }
  })
})
