import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { parse as parseYaml } from 'yaml'
import { z } from 'zod'
import { canonicalJson } from '../../client/core/canonical.js'
import { families } from '../../client/core/family.js'
import { formatGrantFile, parseGrantFile } from '../../client/core/grant-file.js'
import { parseStrictJson } from '../../client/core/strict-json.js'
import { decodeTerms, encodeTerms } from '../../client/core/terms-codec.js'
import { toJson } from '../../client/core/wire.js'
import { decodeText } from '../../client/files/decode.js'
import { keyOf, readKeyFile } from '../../client/files/keys.js'
import { readConfig } from '../../client/files/yaml.js'
import { parsePolicy } from '../../client/policy/parse.js'
import { addressOf, statementOf } from '../../scripts/bench/statement/synthetic.js'
import { useFolder } from '../support/folder.js'
import { fuzz, fuzzJson, plain } from './fuzz.js'
import { mutateBytes, mutateText, SECRET } from './mutate.js'

const NOW = 1_800_000_000
const CHAINS = ['evm', 'solana'] as const
const folder = useFolder()

function saved(text: string): string {
  const path = join(folder, 'input')
  writeFileSync(path, text)
  return path
}

const policies = readdirSync('examples')
  .filter((name) => /^(evm|solana|custom).*\.yaml$/.test(name))
  .map((name) => readFileSync(join('examples', name), 'utf8'))
const dated = policies[0]
  .replace(/^starts:.*/m, 'starts: 1 Feb 2027')
  .replace(/^expires:.*/m, 'expires: 2028-01-31T10:00+02')

function readPolicy(text: string) {
  const { budget, end, start = 0, limits = [] } = parsePolicy(text, { now: NOW })
  expect(budget).toBeGreaterThan(0n)
  expect(end).toBeGreaterThan(Math.max(NOW, start))
  for (const { window, maxAmount, maxCount } of limits) {
    expect(window).toBeGreaterThan(0)
    expect(maxAmount ?? maxCount).toBeGreaterThan(0)
  }
}

fuzz('policy files in YAML', {
  seeds: [...policies, dated],
  cases: 500,
  mutate: mutateText,
  run: readPolicy,
})

fuzzJson('policy files in JSON', {
  seeds: policies.map((text) => parseYaml(text, { schema: 'failsafe' })),
  cases: 300,
  run: readPolicy,
})

fuzz('configuration files', {
  seeds: ['chains.yaml', 'examples/sentinel.yaml'].map((path) => readFileSync(path, 'utf8')),
  cases: 150,
  mutate: mutateText,
  run: async (text) => toJson(await readConfig(saved(text), z.unknown())),
})

fuzz('encodings', {
  seeds: [Buffer.from('Zürich 💸\n'), Buffer.from('\ufeffZürich 💸\n', 'utf16le')],
  cases: 200,
  mutate: mutateBytes,
  run: (bytes) => expect(decodeText(bytes)).not.toMatch(/[\0\p{Cs}]/u),
})

const grantFiles = CHAINS.map((name) => {
  const payees = ['one', 'two'].map((payee) => addressOf(name, payee))
  const validation = {
    capability: `0x${'ca'.repeat(32)}`,
    attestors: [addressOf(name, 'attestor')],
  }
  const conditions = {
    guardian: addressOf(name, 'guardian'),
    limits: [{ window: 60, maxAmount: 5n, maxCount: 2 }],
    reputation: { rater: addressOf(name, 'rater'), minTier: 1, unrated: validation },
    ...(name === 'evm' && { float: 3n, policies: [addressOf(name, 'policy')] }),
  }
  const { grant, gate, terms, token } = statementOf(name, conditions as never, payees, [])
  const registry = addressOf(name, 'registry')
  return { id: grant, gate, registry, terms, token: { ...token, address: terms.token }, payees }
})

fuzzJson('grant files', {
  seeds: grantFiles.map(formatGrantFile),
  cases: 400,
  run(text) {
    const file = parseGrantFile(text)
    expect(toJson(parseGrantFile(formatGrantFile(file)))).toBe(toJson(file))
    const family = file.id.startsWith('0x') ? families.evm : families.solana
    expect(plain(decodeTerms(family, encodeTerms(file.terms)))).toEqual(plain(file.terms))
  },
})

for (const [index, name] of CHAINS.entries()) {
  fuzz(`the bytes of terms on ${name}`, {
    seeds: [Buffer.from(encodeTerms(grantFiles[index].terms))],
    cases: 100,
    mutate: mutateBytes,
    run(bytes) {
      expect(bytes.equals(encodeTerms(decodeTerms(families[name], bytes)))).toBe(true)
    },
  })
}

const secret = Buffer.from(SECRET, 'hex')
const keys = await Promise.all(CHAINS.map((name) => keyOf(name, secret)))
const keyFile = { format: 'grantgate/key', version: 1, secret: `0x${SECRET}` }

fuzzJson('key files', {
  seeds: [
    ...keys.map(({ family, address }) => ({ ...keyFile, chain: family, address })),
    [...secret, ...families.solana.addressToBytes(keys[1].address)],
    `0x${SECRET}\n`,
  ],
  cases: 150,
  async run(text, original) {
    const key = await readKeyFile(saved(text))
    // Only a bare key has no address to hold it against.
    if (!original.startsWith('0x')) expect(secret.equals(key.secret)).toBe(true)
  },
})

fuzzJson('strict JSON', {
  seeds: ['{"a":[1,-2.5e3,{"b\\"":"\\\\","c:":"{[\\u00e9"}],"d":{"a":null,"e":true}}', '[[],{}]'],
  cases: 600,
  run(text) {
    const value = parseStrictJson(text, 'file')
    // Each name in the text is one in the value, so none was repeated.
    const names = (json: string) => json.replace(/"(?:[^"\\]|\\.)*"|[^:]/gs, '').length
    const canonical = canonicalJson(value)
    expect(names(canonical)).toBe(names(text))
    expect(canonicalJson(parseStrictJson(canonical, 'file'))).toBe(canonical)
  },
})
