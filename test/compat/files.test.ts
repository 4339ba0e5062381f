// Today's code opens each file that a release has written, and loses nothing of it.

import { cpSync, readFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { QueueFolder } from '../../client/anchoring/folder.js'
import { Progress } from '../../client/attestor/progress.js'
import { formatCheckpoint, parseCheckpoint, verify } from '../../client/audit/index.js'
import { signedIntentSchema } from '../../client/audit/proof/claims.js'
import { fromHex, toHex } from '../../client/core/bytes.js'
import { families } from '../../client/core/family.js'
import { decodeTerms, hashTerms } from '../../client/core/terms-codec.js'
import { hash } from '../../client/core/wire.js'
import {
  commitmentOf,
  fileBundleStorage,
  fileJournal,
  formatGrantFile,
  openCommitment,
  ProofStore,
  parseGrantFile,
  readKeyFile,
} from '../../client/index.js'
import { BundleStore } from '../../client/mpcp/index.js'
import { loadState } from '../../client/mpcp/store/state.js'
import { loadCredentials } from '../../services/agentdoor/client/credentials.js'
import { serviceKey } from '../../services/agentdoor/client/keys.js'
import { Deliveries } from '../../services/mcp/deliveries.js'
import { orderSchema } from '../../services/ramp/client/order.js'
import { letterSchema } from '../../services/ramp/client/outbox.js'
import { Records } from '../../services/ramp/client/records.js'
import { unseal } from '../../services/ramp/exchange/sealed.js'
import { privateKeyOf } from '../../services/ramp/protocol/keys.js'
import { grantgate } from '../cli/support.js'
import { NOW } from '../mpcp/fleet.js'
import { lost, newClient, SECRET } from '../ramp/support.js'
import { newFolder } from '../support/folder.js'
import { jsonOf, namesIn, pathOf, plain, textOf } from './fixtures.js'

/** For code that writes where it reads. */
function copyOf(name: string): string {
  const copy = join(newFolder(), basename(name))
  cpSync(pathOf(name), copy, { recursive: true })
  return copy
}

test.each(namesIn('keys'))('%s', async (name) => {
  const { family, address, secret } = await readKeyFile(pathOf(name))
  expect(jsonOf(name)).toMatchObject({ chain: family, address, secret: toHex(secret) })
})

test.each(namesIn('grants'))('%s', (name) => {
  expect(JSON.parse(formatGrantFile(parseGrantFile(textOf(name))))).toEqual(jsonOf(name))
})

test.each(namesIn('terms'))('%s', (name) => {
  const CLONE_BYTES = 45
  const { code, terms, termsHash } = jsonOf(name)
  const decoded = decodeTerms(families.evm, fromHex(code).subarray(CLONE_BYTES))
  expect(plain(decoded)).toEqual(terms)
  expect(hashTerms(decoded)).toBe(termsHash)
})

test.each(['journal-evm', 'journal-solana'])('%s', async (name) => {
  const [{ entry }] = namesIn(name).map(jsonOf)
  expect(plain(await fileJournal(copyOf(name)).claim(entry.purchase))).toEqual(entry)
})

test('watcher.json', async () => {
  const { watcher, handled } = jsonOf('watcher.json')
  const progress = await Progress.open(copyOf('watcher.json'), watcher)
  expect(Object.fromEntries(progress.handled)).toEqual(handled)
})

test.each(namesIn('audit').filter((name) => !name.includes('checkpoint')))('%s', async (name) => {
  const beside = name.replace('.json', '.checkpoint.json')
  const checkpoint = parseCheckpoint(textOf(beside))
  expect(JSON.parse(formatCheckpoint(checkpoint))).toEqual(jsonOf(beside))
  const report = await verify(textOf(name), { checkpoint, now: checkpoint.chains[0].time })
  expect(report.checks.filter(({ status }) => status === 'failed')).toEqual([])
  expect(report.verdict).toBe('passed')
})

test('an encrypted commitment', async () => {
  const document = await openCommitment(jsonOf('audit/evm/commitment.json'), Buffer.alloc(32, 1))
  expect(document).toEqual({ fleet: 'north' })
})

test('intent.json', () => {
  expect(signedIntentSchema.parse(jsonOf('intent.json'))).toEqual(jsonOf('intent.json'))
})

test('verification.jsonl, which is only ever added to', async () => {
  const log = copyOf('verification.jsonl')
  const stored = jsonOf('verification.jsonl')
  const options = ['--checkpoint', 'statement.checkpoint.json', '--now', stored.now]
  await grantgate(pathOf('audit/evm'), ['verify', stored.file, ...options, '--append-log', log])
  const [first, second] = readFileSync(log, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
  expect(first).toEqual(stored)
  const { format, version, sha256, valid, asOf } = stored
  expect(second).toMatchObject({ format, version, sha256, valid, asOf })
  expect(Object.keys(second)).toEqual(expect.arrayContaining(Object.keys(stored)))
})

test('anchor-queue', async () => {
  const file = jsonOf('audit/evm/commitment.json')
  const { network, root } = file.inclusion
  const folder = new QueueFolder(pathOf('anchor-queue'), network)
  expect(await folder.list('queued')).toEqual([`0x${'cd'.repeat(32)}`])
  expect(await folder.rootOf(commitmentOf(file))).toBe(root)
  expect((await folder.batch(root)).commitments).toContain(commitmentOf(file))
  expect(await folder.sent()).toMatchObject([{ root }])
})

test('proof-store', async () => {
  const found = await new ProofStore(pathOf('proof-store')).forMemory({ note: 'Bought' })
  expect(plain(found)).toEqual([jsonOf('audit/evm/action-proof.json')])
})

test('bundle-store.json', async () => {
  const stored = jsonOf('bundle-store.json')
  const storage = fileBundleStorage(copyOf('bundle-store.json'))
  expect(await loadState(storage)).toEqual(stored)
  const rootKey = textOf('bundle-store.root.pem')
  const store = await BundleStore.open({ storage, rootKey, now: () => NOW })
  expect(store.bundles()).toEqual([stored.held[0].bundle])
  expect(store.isRevoked('lost')).toBe(true)
})

test("agentdoor, whose root key still gives the service's", async () => {
  const [[url, entry]] = Object.entries(jsonOf('agentdoor/credentials.json').services)
  expect(await loadCredentials(pathOf('agentdoor/credentials.json'), url)).toEqual(entry)
  expect((await serviceKey(pathOf('agentdoor/keys.json'), url)).publicKey).toBe(entry.publicKey)
})

test.each(namesIn('mcp-deliveries'))('%s', async (name) => {
  const delivery = await new Deliveries(pathOf('mcp-deliveries')).get(basename(name, '.json'))
  expect(plain({ ...delivery, body: delivery.body.toString('base64') })).toEqual(jsonOf(name))
})

const RAMP_RECORDS = {
  'grantgate/ramp-order': orderSchema,
  'grantgate/ramp-report': letterSchema,
  'grantgate/ramp-reference': hash,
  'grantgate/ramp-charge': z.null(),
}

test.each(namesIn('ramp-client'))('%s', async (name) => {
  const { format, record } = jsonOf(name)
  const records = new Records(dirname(pathOf(name)), format, RAMP_RECORDS[format])
  expect(plain(await records.get(basename(name, '.json')))).toEqual(record)
})

test('a RAMP client finds the report that it owes', async () => {
  const sent: unknown[] = []
  const fetch = async (url, init) => {
    sent.push(await new Request(url, init).json())
    return lost()
  }
  await newClient({ stateFolder: copyOf('ramp-client'), http: { fetch } }).close()
  const owed = namesIn('ramp-client')
    .map(jsonOf)
    .find(({ record }) => record?.report)
  expect(sent[0]).toMatchObject(owed.record.report)
})

test('ramp-secret.jwe', async () => {
  const key = privateKeyOf(Buffer.alloc(32, 9))
  expect(await unseal(textOf('ramp-secret.jwe'), key, 'news.example')).toBe(SECRET)
})
