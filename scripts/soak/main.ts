// npm run soak -- [SEED]

import { randomBytes } from 'node:crypto'
import { newSchema, startCluster } from './postgres.js'
import { soak } from './soak.js'

const seed = process.argv[2] ?? randomBytes(4).toString('hex')
const server = process.env.GRANTGATE_TEST_POSTGRES
const database = server ? await newSchema(server) : startCluster()
console.log(`seed ${seed}`)
try {
  const { settled, failed, kills } = await soak({
    seed,
    payments: 2_000,
    cycles: 3,
    postgres: database.url,
    report: console.log,
  })
  console.log(
    `${settled} settled once, ${failed} reported as failed, ${kills.length} kills: database and chains agree`,
  )
} finally {
  await database.close()
}
