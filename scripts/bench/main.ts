import { InputError } from '../../client/core/errors.js'
import { type Request, readArguments, USAGE } from './arguments.js'
import { FIGURES } from './figures/index.js'
import { formatJson, formatTable } from './report.js'
import { run } from './run.js'

function readRequest(): Request {
  try {
    return readArguments(process.argv.slice(2), FIGURES)
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    console.error(`${error.message}\n${USAGE}`)
    process.exit(2)
  }
}

const { figures, json } = readRequest()
const results = await run(figures)
console.log(json ? formatJson(results) : formatTable(results))
