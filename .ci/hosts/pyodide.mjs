// Runs Python in Pyodide. The clone, the current folder and /tmp are there under their own paths.
import { realpathSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [home, tree, ...argv] = process.argv.slice(2);
const { loadPyodide } = await import(pathToFileURL(`${home}/node_modules/pyodide/pyodide.mjs`));
const own = Object.entries(process.env).filter(([name]) => /^(CI$|LOTWISE_)/.test(name));
// Pyodide has no file descriptors for pytest to capture, or to report a crash on.
const PYTEST_ADDOPTS = "--capture=sys -p no:faulthandler -p no:cacheprovider";
const env = { ...Object.fromEntries(own), PYTEST_ADDOPTS, TMPDIR: "/scratch" };
const pyodide = await loadPyodide({ env });

pyodide.FS.mkdirTree(env.TMPDIR);
const folders = [...new Set([home, tree, process.cwd(), "/tmp"].map((at) => realpathSync(at)))];
for (const folder of folders) {
  if (!folders.some((other) => folder.startsWith(`${other}/`))) pyodide.mountNodeFS(folder, folder);
}
pyodide.FS.chdir(process.cwd());

const main = pyodide.runPython(`
import runpy, site, sys, traceback
from pyodide.code import eval_code_async

async def main(home, tree, *argv):
    site.addsitedir(f"{home}/site-packages")
    sys.path.append(tree)
    sys.dont_write_bytecode, sys.pycache_prefix = False, f"{home}/bytecode"
    try:
        if argv[0] == "-m":
            sys.argv = list(argv[1:])
            runpy.run_module(argv[1], run_name="__main__", alter_sys=True)
        elif argv[0] == "-c":
            sys.argv = ["-c", *argv[2:]]
            await eval_code_async(argv[1], {"__name__": "__main__"})
        else:
            sys.argv = list(argv)
            runpy.run_path(argv[0], run_name="__main__")
    except SystemExit as end:
        if isinstance(end.code, int | None):
            return int(end.code or 0)
        print(end.code, file=sys.stderr)
        return 1
    except BaseException:
        traceback.print_exc()
        return 1
    finally:
        sys.stdout.flush()
    return 0

main
`);
process.exit(await main(home, tree, ...argv));
