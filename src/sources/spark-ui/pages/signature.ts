// How to tell Spark's UI from other sites with similar paths, 2.4 to 4.1. These are in a file of their own to keep the gate small.

/** On every page, a History Server's list of applications too. */
export const SPARK_SCRIPT = 'script[src*="static/webui.js"]';

/** On an application's pages. A vendor may replace the logo, or bundle the scripts. */
export const NAVBAR = `.navbar img[src*="spark-logo"], html:has(${SPARK_SCRIPT}) .navbar`;

/** On a History Server's list of applications. */
export const HISTORY_LIST = `html:has(${SPARK_SCRIPT}) #history-summary`;

/** These two stand early in every page's head. */
export const SPARK_HEAD = 'link[href*="static/webui.css"] ~ script[src*="static/sorttable.js"]';
