// Spark GraphX as a peer. It prints its times as GAP does, after one run to warm the JVM up.
// Arguments: TASK EDGES ANSWER THREADS RUNS PATIENCE SETTING

import java.io.PrintWriter

import org.apache.spark.graphx._
import org.apache.spark.graphx.lib.{LabelPropagation, ShortestPaths}
import org.apache.spark.{SparkConf, SparkContext}

object GraphXPeer {
  /** DENCAST's propagation, keeping the lowest label. The edges must be simple. */
  def dencast(graph: Graph[Int, Int], minPts: Int): VertexRDD[Double] = {
    val none = Long.MaxValue
    val cores = graph.outerJoinVertices(graph.degrees) { (id, _, degree) =>
      if (degree.getOrElse(0) >= minPts) (true, id) else (false, none)
    }
    def offer(from: (Boolean, Long), to: (Boolean, Long), id: VertexId) =
      if (from._1 && from._2 < to._2) Iterator((id, from._2)) else Iterator.empty
    val labelled = cores.pregel(none)(
      (_, own, heard) => (own._1, own._2.min(heard)),
      edge => offer(edge.srcAttr, edge.dstAttr, edge.dstId) ++ offer(edge.dstAttr, edge.srcAttr, edge.srcId),
      (a, b) => a.min(b))
    labelled.vertices.mapValues(own => if (own._2 == none) -1.0 else own._2.toDouble)
  }

  def run(task: String, graph: Graph[Int, Int], setting: Int): VertexRDD[Double] = task match {
    case "components" => graph.connectedComponents().vertices.mapValues(_.toDouble)
    case "pagerank" => graph.staticPageRank(setting).vertices
    case "triangles" => graph.triangleCount().vertices.mapValues(_.toDouble)
    case "communities" => LabelPropagation.run(graph, setting).vertices.mapValues(_.toDouble)
    case "landmarks" =>
      val hops = ShortestPaths.run(graph, Seq(setting.toLong)).vertices
      hops.mapValues(_.values.headOption.fold(Double.NaN)(_.toDouble))
    case "dencast" => dencast(graph, setting)
  }

  def timed[T](label: String)(work: => T): (T, Double) = {
    val start = System.nanoTime()
    val result = work
    val seconds = (System.nanoTime() - start) / 1e9
    println(s"$label Time: $seconds")
    (result, seconds)
  }

  def main(arguments: Array[String]): Unit = {
    val Array(task, edges, answer, threads, runs, patience, setting) = arguments
    val settings = new SparkConf()
      .setMaster(s"local[$threads]")
      .setAppName("peer")
      .set("spark.driver.bindAddress", "127.0.0.1")
      .set("spark.driver.host", "127.0.0.1")
      .set("spark.ui.enabled", "false")
      .set("spark.log.level", "ERROR")
    GraphXUtils.registerKryoClasses(settings)
    val spark = new SparkContext(settings)

    val (graph, _) = timed("Read") {
      val graph = GraphLoader.edgeListFile(spark, edges, numEdgePartitions = threads.toInt).cache()
      graph.triplets.count()
      graph
    }
    val loaded = spark.getPersistentRDDs.keySet
    def once(label: String) = {
      spark.getPersistentRDDs.foreach { case (id, old) => if (!loaded(id)) old.unpersist(true) }
      // Some algorithms drop their input from the cache, and loading it again is not their work.
      graph.cache().triplets.count()
      timed(label) {
        val values = run(task, graph, setting.toInt).cache()
        values.count()
        values
      }
    }
    var (values, spent) = once("Warm-up")
    for (trial <- 1 to runs.toInt if trial == 1 || spent < patience.toDouble) {
      val (latest, seconds) = once("Trial")
      values = latest
      spent += seconds
    }

    val writer = new PrintWriter(answer)
    values.collect().foreach { case (id, value) => writer.println(s"$id,$value") }
    writer.close()
    spark.stop()
  }
}
