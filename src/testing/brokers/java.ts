import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { cachedFolder } from './cache.js';
import { runProgram } from './programs.js';

const INSTALL_JAVA = 'Install a JDK (17 or later) and Maven; on Debian: apt-get install default-jdk-headless maven.';
const BUILD_CLASS_PATH = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath';

/** A short-lived JVM gains nothing from the optimising compiler or a parallel collector. */
export const QUICK_JVM_OPTIONS: readonly string[] = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xmx1g'];

/** The jars that a Maven project depends on, downloaded on first use. */
export async function mavenClassPath(pom: string): Promise<string[]> {
  const download = (folder: string): Promise<void> =>
    runProgram(
      'mvn',
      ['-B', '-q', '-f', pom, BUILD_CLASS_PATH, `-Dmdep.outputFile=${join(folder, 'classpath')}`],
      INSTALL_JAVA,
    );
  const folder = await cachedFolder('jars', [await readFile(pom, 'utf8')], download);
  const list = async (): Promise<string[]> => (await readFile(join(folder, 'classpath'), 'utf8')).split(delimiter);
  // Maven's own repository may have been emptied since.
  if (!(await list()).every((jar) => existsSync(jar))) await download(folder);
  return list();
}

/** Compiles Java source files, and gives the folder of their classes. */
export async function compileJava(sources: readonly string[], classPath: readonly string[]): Promise<string> {
  const texts = await Promise.all(sources.map((source) => readFile(source, 'utf8')));
  const options = ['-J-XX:TieredStopAtLevel=1', '--release', '17', '-encoding', 'UTF-8', '-proc:none', '-parameters'];
  return cachedFolder('classes', [...classPath, ...texts], (folder) =>
    runProgram('javac', [...options, '-d', folder, ...sources], INSTALL_JAVA, {
      env: { CLASSPATH: classPath.join(delimiter) },
    }),
  );
}
