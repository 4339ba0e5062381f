// Today's services start on the databases that a release has left, and answer from them.

import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { parseGrantFile } from '../../client/index.js'
import { createSession } from '../../client/mpcp/index.js'
import { SCHEMA as FACILITATOR } from '../../facilitators/engine/schema.js'
import { openDatabase } from '../../facilitators/storage/database.js'
import { openSpendStorage } from '../../facilitators/storage/spend.js'
import { openAgentDoor } from '../../services/agentdoor/index.js'
import { authority } from '../../services/authority/index.js'
import { SCHEMA as AUTHORITY } from '../../services/authority/schema.js'
import { SCHEMA as GATEWAY } from '../../services/gateway/server/schema.js'
import { createApp } from '../../services/http/app.js'
import { SCHEMA as RAMP } from '../../services/ramp/exchange/schema.js'
import { SCHEMA as SENTINEL } from '../../services/sentinel/schema.js'
import { GrantStore, WatchStore } from '../../services/sentinel/store.js'
import { SCOPES, startDoor } from '../agentdoor/support.js'
import { newGateway } from '../gateway/support.js'
import { optionsFor, startExchange } from '../ramp/support.js'
import { startFacilitator } from '../support/facilitator.js'
import { newFolder } from '../support/folder.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { PRICE } from '../support/merchants.js'
import {
  contentsOf,
  jsonOf,
  merchantMode,
  namesIn,
  replyTo,
  textOf,
  withSqlite,
} from './fixtures.js'

const net = useLocalnet()

const OPENERS = {
  ...Object.fromEntries(
    [FACILITATOR, AUTHORITY, GATEWAY, RAMP, SENTINEL].map((schema) => [
      schema.name,
      (path: string) => openDatabase(path, schema),
    ]),
  ),
  agentdoor: (database: string) => openAgentDoor({ name: 'Test', scopes: SCOPES, database }),
  'mpcp-spend': openSpendStorage,
}

function load(name: string): string {
  const path = join(newFolder(), 'db')
  withSqlite(path, (db) => db.exec(textOf(name)))
  return path
}

test.each(namesIn('databases').filter((name) => name.endsWith('.sql')))(
  '%s keeps its rows through the migrations, and ends as a new database does',
  async (name) => {
    const [old, fresh] = [load(name), join(newFolder(), 'db')]
    const {
      schema_versions: [schema],
      ...rows
    } = contentsOf(old).rows
    for (const path of [old, fresh]) await (await OPENERS[schema.name](path)).close()
    expect(contentsOf(old).rows).toMatchObject(rows)
    expect(contentsOf(old).definitions, 'a released migration never changes').toEqual(
      contentsOf(fresh).definitions,
    )
  },
)

/** A service's database and settings, at the time when they were stored. */
function revive(name: string) {
  const stored = jsonOf(`databases/${name}.json`)
  vi.useFakeTimers({ toFake: ['Date'], now: stored.time })
  onTestFinished(() => void vi.useRealTimers())
  const answersAt = async (url: string) => {
    expect(stored.asked.length).toBeGreaterThan(0)
    for (const request of stored.asked) {
      expect(await replyTo(url, request), request.path).toMatchObject(request.reply)
    }
  }
  return { ...stored, database: load(`databases/${name}.sql`), answersAt }
}

test('the facilitator shows its payments', async () => {
  const { database, answersAt } = revive('facilitator')
  const networks = CHAINS.map((name) => net[name]).map(({ chain, keys }) => ({
    chain,
    signer: keys.facilitator.signer,
  }))
  await answersAt(await startFacilitator({ networks, database }))
})

test('the authority knows its keys, policies, grants, bundles and log', async () => {
  const { database, options, answersAt } = revive('authority')
  const app = createApp().register(authority, { ...options, database })
  onTestFinished(() => app.close())
  await answersAt(await app.listen({ host: '127.0.0.1', port: 0 }))
})

test('the gateway knows its sessions, receipts and charges', async () => {
  const { database, grant, agent, asked, answersAt } = revive('gateway')
  const { gatewayUrl } = await newGateway(net.solana, {
    database,
    grant: parseGrantFile(JSON.stringify(grant)),
    signer: net.solana.chain.signerOf(Buffer.from(agent, 'hex')),
    signingKey: Buffer.alloc(32, 2),
    merchant: merchantMode(net),
    url: new URL(asked.at(-1).reply.paymentUrl).origin,
  })
  await answersAt(gatewayUrl)
})

test('the door admits an agent by its API key', async () => {
  const { database, answersAt } = revive('agentdoor')
  await answersAt((await startDoor({ database })).url)
})

test('a wallet remembers what it has spent', async () => {
  const { database, grant, options, remaining } = revive('mpcp-spend')
  const storage = await openSpendStorage(database)
  onTestFinished(() => storage.close())
  expect(await (await createSession(grant, { ...options, storage })).remaining()).toEqual(remaining)
})

test('the exchange reads its catalogue, and knows a report of its sale', async () => {
  const { database, report, reported } = revive('ramp')
  const changes = { database, catalogue: jsonOf('ramp-catalogue.json') }
  const { call } = await startExchange(optionsFor({ url: net.facilitatorUrl }, [], changes))
  expect(await call('ReportUsage', report)).toMatchObject(reported)
})

test('the sentinel goes on from its cursor', async () => {
  const { database: path, owner, grant, payee } = revive('sentinel')
  const database = await openDatabase(path, SENTINEL)
  onTestFinished(() => database.close())
  const watch = new WatchStore(database, undefined, { chain: net.solana.chain, owner })
  expect(await watch.begin(0)).toMatchObject({ isNew: false })
  expect(await watch.grants()).toEqual([{ id: grant, isEnded: false }])
  const store = new GrantStore(watch, grant)
  expect(await store.load()).toBeTypeOf('object')
  expect(await store.movementsSince(0)).toMatchObject([{ payee, amount: PRICE }])
})
