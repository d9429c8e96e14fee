"""A stream whose one Kafka partition brings more rows than one task can score: on_kafka.py BROKER MIN_PARTITIONS"""

import sys
import threading
import time

from harness import hold, lookup, start

broker, min_partitions = sys.argv[1:]
spark = start("On Kafka", "local[8]", {})
topic = f"clicks-{min_partitions}"
kafka = spark._jvm.org.apache.kafka
properties = spark._jvm.java.util.Properties()
properties.setProperty("bootstrap.servers", broker)
as_text = kafka.common.serialization.StringSerializer()
producer = kafka.clients.producer.KafkaProducer(properties, as_text, as_text)
producer.send(kafka.clients.producer.ProducerRecord(topic, "first")).get()


def produce() -> None:
    while True:
        producer.send(kafka.clients.producer.ProducerRecord(topic, "click"))
        time.sleep(0.05)


options = {"kafka.bootstrap.servers": broker, "subscribe": topic, "minPartitions": min_partitions}
clicks = spark.readStream.format("kafka").options(**options).load().withColumn("score", lookup("offset", 1, 70))
query = clicks.writeStream.format("noop").queryName("clicks").trigger(processingTime="2 seconds").start()
while not query.lastProgress:
    time.sleep(0.2)
threading.Thread(target=produce, daemon=True).start()
time.sleep(45)
query.stop()
hold(spark)
