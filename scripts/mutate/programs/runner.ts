// Runs each test as it is, and then once without each check that failed during it.

import { setMaxListeners } from 'node:events'
import { FailedTransactionMetadata, LiteSVM } from 'litesvm'
import { type RunnerTestCase, type TestContext, TestRunner } from 'vitest'
import { addKill, readKills } from './journal.js'

const { GRANTGATE_MUTATION_JOURNAL: journal = '' } = process.env
const FAILED_CHECK = /^Program log: 0xc4ec, (0x\w+),/
const NONE = 0n

// Each run of a test adds listeners to that test's one signal.
setMaxListeners(0)

let waived = NONE
let failed = new Set<bigint>()

function note(logs: readonly string[]): void {
  for (const line of logs) {
    const id = FAILED_CHECK.exec(line)?.[1]
    if (id) failed.add(BigInt(id))
  }
}

const { sendTransaction, simulateTransaction } = LiteSVM.prototype
LiteSVM.prototype.sendTransaction = function (transaction) {
  this.setLastRestartSlot(waived)
  const result = sendTransaction.call(this, transaction)
  note((result instanceof FailedTransactionMetadata ? result.meta() : result).logs())
  return result
}
LiteSVM.prototype.simulateTransaction = function (transaction) {
  this.setLastRestartSlot(waived)
  const result = simulateTransaction.call(this, transaction)
  note(result.meta().logs())
  return result
}

/** Vitest keeps there what a test passes to `onTestFinished`. */
type Test = RunnerTestCase & { onFinished?: ((context: TestContext) => unknown)[] }

/** @returns The checks that failed. */
async function runWithout(id: bigint, test: Test): Promise<Set<bigint>> {
  waived = id
  failed = new Set()
  try {
    await TestRunner.getTestFn(test)()
    return failed
  } finally {
    waived = NONE
    for (const cleanUp of test.onFinished?.splice(0).reverse() ?? []) await cleanUp(test.context)
  }
}

export default class MutationRunner extends TestRunner {
  async runTask(test: RunnerTestCase): Promise<void> {
    const killed = new Set(readKills(journal).map(({ id }) => BigInt(id)))
    for (const id of await runWithout(NONE, test)) {
      if (killed.has(id)) continue
      const isRed = await runWithout(id, test).then(
        () => false,
        () => failed.has(id),
      )
      if (!isRed) continue
      // A test that fails whenever it is repeated would seem to notice every removal.
      await runWithout(NONE, test)
      addKill(journal, { id: `${id}`, test: `${test.file.name} > ${test.name}` })
    }
  }
}
